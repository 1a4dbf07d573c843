// Imported for its effect: code under Node then hashes and signs with the same binaries as the Worker.
import { readFileSync } from "node:fs";
import { useWasmKeccak } from "../../src/primitives/keccak.ts";
import { useWasmSecp256k1 } from "../../src/primitives/signature.ts";

export function wasmModule(name: string) {
  return new WebAssembly.Module(readFileSync(new URL(`../../wasm/${name}.wasm`, import.meta.url)));
}

useWasmKeccak(wasmModule("keccak"));
useWasmSecp256k1(wasmModule("secp256k1"));
