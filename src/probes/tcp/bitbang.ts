/** OpenOCD's remote_bitbang. */
import {
  type Capabilities,
  type Encoding,
  type OutputPin,
  type Packet,
  type Probe,
  type ProbeFamily,
  restingLevels,
} from '../../jtag/probe.ts';
import { allowOptions } from '../../jtag/selector.ts';
import { TcpLink } from './link.ts';

const [ZERO, ONE] = [0x30, 0x31];

class BitbangProbe implements Probe {
  readonly selector: string;
  readonly capabilities: Capabilities = {
    outputs: ['trst', 'srst', 'tck', 'tms', 'tdi'],
    inputs: ['tdo'],
    clock: 'unknown',
  };
  readonly encoding: Encoding = { protocol: 'bitbang', requestBytes: 32 * 1024, replyBytes: 32 * 1024 };
  readonly depth = 4;
  readonly #link: TcpLink;
  readonly #levels = restingLevels();

  constructor(selector: string, link: TcpLink) {
    this.selector = selector;
    this.#link = link;
  }

  exchange(packet: Packet): Promise<Uint8Array> {
    // A packet ends with the levels that it leaves, then a read.
    const levels = (packet.request.at(-2) ?? ZERO) - ZERO;
    Object.assign(this.#levels, { tck: false, tms: (levels & 2) !== 0, tdi: (levels & 1) !== 0 });
    return this.#send(packet.request, packet.replyBytes, packet.reply);
  }

  /** The protocol has no rate. */
  setTck(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async setPin(pin: OutputPin, level: boolean): Promise<void> {
    this.#levels[pin] = level;
    const { trst, srst, tck, tms, tdi } = this.#levels;
    const isReset = pin === 'trst' || pin === 'srst';
    await this.#sample(
      isReset
        ? 'rstu'.charAt(2 * Number(!trst) + Number(!srst))
        : String(4 * Number(tck) + 2 * Number(tms) + Number(tdi)),
    );
  }

  readPin(): Promise<boolean> {
    return this.#sample('');
  }

  close(): Promise<void> {
    return this.#link.close('Q');
  }

  async #send(request: Buffer, replyBytes: number, room?: Buffer): Promise<Uint8Array> {
    const reply = await this.#link.exchange(request, replyBytes, 0, room);
    if (reply.every((byte) => byte === ZERO || byte === ONE)) return reply;
    throw this.#link.protocolError('answered with something other than 0 or 1');
  }

  /** Only a read proves that the server has carried out what came before it. */
  async #sample(before: string): Promise<boolean> {
    return (await this.#send(Buffer.from(`${before}R`), 1))[0] === ONE;
  }
}

export const family: ProbeFamily = {
  async open(selector) {
    allowOptions(selector, ['timeout']);
    return new BitbangProbe(selector.text, await TcpLink.open(selector));
  },
};
