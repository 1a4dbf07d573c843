import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

// `npm pack` would run the package's `prepare` script, whose sources an installed copy lacks.

const BLOCK_BYTES = 512;
const MAX_NAME_BYTES = 100;

/** Packs files, named with forward slashes from `root`, as npm does: in ustar format, under `package/`. */
export function packTarball(root: string, files: readonly string[]): Buffer {
  const entries = files.flatMap((file) => {
    const content = readFileSync(join(root, file));
    const padding = Buffer.alloc((BLOCK_BYTES - (content.length % BLOCK_BYTES)) % BLOCK_BYTES);
    return [headerOf(`package/${file}`, content.length), content, padding];
  });
  return gzipSync(Buffer.concat([...entries, Buffer.alloc(2 * BLOCK_BYTES)]));
}

function headerOf(name: string, size: number): Buffer {
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) throw new Error(`${name} is too long a name for a tarball`);
  const header = Buffer.alloc(BLOCK_BYTES);
  const octal = (value: number, digits: number) => value.toString(8).padStart(digits, "0");
  const fields = {
    name: [0, name],
    mode: [100, octal(0o644, 7)],
    size: [124, octal(size, 11)],
    time: [136, octal(0, 11)],
    // It counts as spaces in its own sum.
    checksum: [148, " ".repeat(8)],
    plainFile: [156, "0"],
    format: [257, "ustar\u000000"],
  } as const;
  for (const [offset, text] of Object.values(fields)) header.write(text, offset);
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  header.write(`${octal(checksum, 6)}\0`, fields.checksum[0]);
  return header;
}
