import { fileError } from './errors.ts';
import { refuseForeignContent } from './foreign-content.ts';
import { openSource, readChunks } from './source.ts';
import { decodeText } from './text.ts';
import { mebibytes } from './units.ts';

/** Reads a small file whole, and refuses one above `maxBytes` without holding it. */
export async function readSmall(path: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of readChunks(await openSource(path))) {
    if ((length += chunk.length) > maxBytes) {
      const limit = maxBytes < 2 ** 20 ? `${maxBytes / 1024} KiB` : mebibytes(maxBytes);
      throw fileError(path, `it is above the size limit of ${limit}`, 'Check that it is the right file.');
    }
    chunks.push(Buffer.from(chunk));
  }
  const bytes = Buffer.concat(chunks);
  refuseForeignContent(path, bytes);
  return bytes;
}

/** The same, decoded as editors save text. */
export async function readText(path: string, maxBytes: number): Promise<string> {
  return decodeText(await readSmall(path, maxBytes));
}
