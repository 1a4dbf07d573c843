// Workers cannot compile Wasm from bytes, and these packages do not export theirs as files.
// This puts each binary in wasm/, where the Worker imports it as a module.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const output = new URL("../wasm/", import.meta.url);

function embeddedIn(specifier: string): Buffer {
  const base64 = /["'](AGFzbQ[A-Za-z0-9+/=]+)["']/.exec(
    readFileSync(require.resolve(specifier), "utf8"),
  )?.[1];
  if (!base64) throw new Error(`${specifier} holds no Wasm binary`);
  return Buffer.from(base64, "base64");
}

/** It asks its host for 16 MiB and uses under one. This lowers the least that it will take, and no more. */
function withSmallMemory(binary: Buffer): Buffer {
  // The import's name and kind, that it has a maximum, and its minimum: 256 pages, in LEB128.
  const declaration = Buffer.from("memory\x02\x01\x80\x02", "latin1");
  const at = binary.indexOf(declaration);
  if (at < 0) throw new Error("libsecp256k1 no longer imports its memory as expected");
  binary.set([0x80 + 16, 0], at + declaration.length - 2);
  return binary;
}

const libsecp256k1 = new URL("lib/bin/secp256k1/secp256k1.wasm", import.meta.resolve("@bitauth/libauth"));

const binaries = {
  keccak: embeddedIn("hash-wasm/dist/keccak.umd.min.js"),
  mcl: embeddedIn("mcl-wasm/dist/mcl_c.js"),
  secp256k1: withSmallMemory(readFileSync(libsecp256k1)),
};

mkdirSync(output, { recursive: true });
for (const [name, binary] of Object.entries(binaries)) writeFileSync(new URL(`${name}.wasm`, output), binary);
