import { setTimeout } from 'node:timers/promises';

import type { Capabilities, Encoding, OutputPin, Packet, Probe } from '../../jtag/probe.ts';
import type { FtdiChannel } from '../usb/ftdi-channel.ts';

const PIN_BITS: Partial<Record<OutputPin, number>> = { tck: 0x01, tms: 0x02, tdi: 0x10, enable: 0x20 };
const READ = 0x40;
/** Outputs on, nCE and nCS high, TMS high, TCK low. */
const AT_REST = 0x2e;
const LONGEST_BYTE_RUN = 63;
const SETTLING_MS = 3;
const PACKET_BYTES = 8192;

export class UsbBlasterProbe implements Probe {
  readonly selector: string;
  // Its TCK cannot be set, differs between pin and byte mode, and differs again on clones.
  readonly capabilities: Capabilities = {
    outputs: ['tck', 'tms', 'tdi', 'enable'],
    inputs: ['tdo'],
    clock: 'unknown',
  };
  readonly encoding: Encoding = {
    protocol: 'usb-blaster',
    requestBytes: PACKET_BYTES,
    replyBytes: PACKET_BYTES,
  };
  readonly depth = 4;
  readonly #channel: FtdiChannel;
  #pins = AT_REST;

  private constructor(selector: string, channel: FtdiChannel) {
    this.selector = selector;
    this.#channel = channel;
  }

  static async start(selector: string, channel: FtdiChannel): Promise<UsbBlasterProbe> {
    await channel.reset();
    // A killed run can leave byte mode half fed. These bytes finish it, and otherwise clock nothing.
    await channel.exchange(Buffer.alloc(LONGEST_BYTE_RUN + 1, AT_REST), 0);
    await setTimeout(SETTLING_MS);
    await channel.purge();
    return new UsbBlasterProbe(selector, channel);
  }

  exchange({ request, replyBytes, reply }: Packet): Promise<Uint8Array> {
    this.#pins = request.at(-1) ?? AT_REST;
    return this.#channel.exchange(request, replyBytes, reply);
  }

  async drain(): Promise<void> {
    await this.readPin();
  }

  setTck(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async setPin(pin: OutputPin, level: boolean): Promise<void> {
    const bit = PIN_BITS[pin] ?? 0;
    this.#pins = level ? this.#pins | bit : this.#pins & ~bit;
    await this.drain();
  }

  async readPin(): Promise<boolean> {
    // The pins get a byte to settle in before the one that samples.
    return (
      ((await this.#channel.exchange(Buffer.of(this.#pins, this.#pins | READ), 1)).readUInt8() & 1) === 1
    );
  }

  close(): Promise<void> {
    return this.#channel.link.close();
  }
}
