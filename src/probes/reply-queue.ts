interface Reader {
  readonly reply: Buffer;
  filled: number;
  resolve(reply: Buffer): void;
  reject(error: Error): void;
}

/** Cuts a probe's byte stream into the replies that were asked for, in order. */
export class ReplyQueue {
  /** Bytes asked for and not yet received. */
  outstanding = 0;
  fault: Error | undefined;
  readonly #readers: Reader[] = [];

  /** The reply goes into `room`, if that is its size. */
  expect(bytes: number, room?: Buffer): Promise<Buffer> {
    if (this.fault) return Promise.reject(this.fault);
    if (bytes === 0) return Promise.resolve(Buffer.alloc(0));
    this.outstanding += bytes;
    const reply = room?.length === bytes ? room : Buffer.allocUnsafe(bytes);
    return new Promise((resolve, reject) => this.#readers.push({ reply, filled: 0, resolve, reject }));
  }

  /** Copies received bytes out. Returns how many nobody had asked for. */
  receive(bytes: Uint8Array): number {
    let at = 0;
    for (let reader; at < bytes.length && (reader = this.#readers[0]);) {
      const count = Math.min(bytes.length - at, reader.reply.length - reader.filled);
      reader.reply.set(bytes.subarray(at, (at += count)), reader.filled);
      reader.filled += count;
      this.outstanding -= count;
      if (reader.filled === reader.reply.length) this.#readers.shift()?.resolve(reader.reply);
    }
    return bytes.length - at;
  }

  /** Fails every reply, now and later, with the first fault given. */
  fail(error: Error): void {
    this.fault ??= error;
    this.outstanding = 0;
    for (const reader of this.#readers.splice(0)) reader.reject(this.fault);
  }
}
