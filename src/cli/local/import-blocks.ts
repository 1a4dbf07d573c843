import { createReadStream, statSync } from "node:fs";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { MAX_BLOCK_BYTES } from "../../primitives/block.ts";
import { CliError } from "../command.ts";
import { systemFailure } from "../input/files.ts";
import { Progress } from "../progress.ts";
import type { Control } from "./local-chain.ts";

const READ_BYTES = 128 * 1024;

/** Gives every node the blocks of a file that `rota export` or `geth export` wrote. Returns how many it holds. */
export async function importBlockFile(path: string, control: Control): Promise<number> {
  const progress = new Progress();
  let blocks = 0;
  let rest: Buffer = Buffer.alloc(0);
  for await (const [chunk, fraction] of readChunks(path)) {
    rest = Buffer.concat([rest, chunk]);
    let end = 0;
    for (let size = blockSize(rest, 0, path); end + size <= rest.length; size = blockSize(rest, end, path)) {
      end += size;
      blocks++;
    }
    const problem = end > 0 && (await control.importBlocks(new Uint8Array(rest.subarray(0, end))));
    if (problem) throw new CliError(`${path}: ${problem}`);
    rest = rest.subarray(end);
    progress.show(`Imported ${blocks} blocks`, fraction);
  }
  progress.clear();
  if (rest.length > 0) throw new CliError(`${path} is cut short after ${blocks} blocks, which were imported`);
  return blocks;
}

async function* readChunks(path: string): AsyncGenerator<[chunk: Buffer, fractionRead: number]> {
  try {
    const { size } = statSync(path);
    const file = createReadStream(path, { highWaterMark: READ_BYTES });
    // An error in either stream surfaces in the loop below.
    const source: Readable = path.endsWith(".gz")
      ? pipeline(file, createGunzip({ chunkSize: READ_BYTES }), () => {})
      : file;
    for await (const chunk of source) yield [chunk, file.bytesRead / size];
  } catch (error) {
    throw systemFailure(`read ${path}`, error);
  }
}

/** The size of the block at `start`, from its RLP prefix. Infinite if the prefix has not all been read. */
function blockSize(bytes: Buffer, start: number, path: string): number {
  if (start + 4 > bytes.length) return Number.POSITIVE_INFINITY;
  // A block is a list of more than 255 bytes and less than 2^24.
  const lengthBytes = (bytes[start] as number) - 0xf7;
  const size =
    lengthBytes === 2 || lengthBytes === 3 ? 1 + lengthBytes + bytes.readUIntBE(start + 1, lengthBytes) : 0;
  if (size === 0 || size > MAX_BLOCK_BYTES) throw new CliError(`${path} is not a file of RLP blocks`);
  return size;
}
