/** Xilinx Virtual Cable 1.0. */
import type { Capabilities, Encoding, Packet, Probe, ProbeFamily } from '../../jtag/probe.ts';
import { allowOptions, integerOption, type Selector } from '../../jtag/selector.ts';
import { printable } from '../../support/text.ts';
import { Window } from '../window.ts';
import { TcpLink } from './link.ts';

const DEFAULT_PORT = 2542;
const SHIFT = Buffer.from('shift:');
const HEADER_BYTES = SHIFT.length + 4;
const MAX_VECTOR_BYTES = 128 * 1024;

class XvcProbe implements Probe {
  readonly selector: string;
  // Many servers echo whatever period they are given.
  readonly capabilities: Capabilities = { outputs: [], inputs: [], clock: 'claimed' };
  readonly encoding: Encoding;
  /** One more than is on the wire, so that the next request is ready when a reply comes. */
  readonly depth: number;
  readonly #link: TcpLink;
  readonly #window: Window;

  constructor(selector: Selector, link: TcpLink, serverBytes: number, window: number) {
    this.selector = selector.text;
    this.#link = link;
    this.depth = window + 1;
    this.#window = new Window(window);
    // Servers differ on whether their size covers one vector or both; half is safe with all.
    const vectorBytes = Math.min(Math.floor(serverBytes / 2), MAX_VECTOR_BYTES);
    const requestBytes = HEADER_BYTES + 2 * vectorBytes;
    this.encoding = { protocol: 'vector', headroom: HEADER_BYTES, requestBytes, replyBytes: vectorBytes };
  }

  exchange({ request, replyBytes, clocks, reply }: Packet): Promise<Uint8Array> {
    request.set(SHIFT);
    request.writeUInt32LE(clocks, SHIFT.length);
    return this.#window.run(() => this.#link.exchange(request, replyBytes, clocks, reply));
  }

  async setTck(hz: number): Promise<number | undefined> {
    const request = Buffer.from('settck:....');
    request.writeUInt32LE(Math.ceil(1e9 / hz), 'settck:'.length);
    const period = (await this.#link.exchange(request, 4)).readUInt32LE();
    this.#link.deadline.tck = period > 0 ? Math.round(1e9 / period) || 1 : undefined;
    return this.#link.deadline.tck;
  }

  close(): Promise<void> {
    return this.#link.close();
  }
}

export const family: ProbeFamily = {
  async open(selector) {
    allowOptions(selector, ['timeout', 'pipeline']);
    // The specification has the client wait for each reply; more than one request is the user's choice.
    const window = integerOption(selector, 'pipeline', 1, 16) ?? 1;
    const link = await TcpLink.open(selector, DEFAULT_PORT);
    const greeting = await link.exchangeLine('getinfo:', 64);
    const serverBytes = Number(/^xvcServer_v1\.\d+: ?(\d+)\s*$/.exec(greeting)?.[1]);
    if (serverBytes >= 2) return new XvcProbe(selector, link, serverBytes, window);
    await link.close();
    throw link.protocolError(`is not an XVC server: it answered "${printable(greeting.trim())}"`);
  },
};
