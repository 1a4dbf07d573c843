import { keccak_256 } from "@noble/hashes/sha3.js";
import { type Hash, toHex } from "./bytes.ts";

export const EMPTY_CODE_HASH: Hash = "0xc5d2460186f7233c927e7db2dcc703c0e500b653ca82273b7bfad8045d85a470";
export const EMPTY_TRIE_ROOT: Hash = "0x56e81f171bcc55a6ff8345e692c0f86e5b48e01b996cadc001622fb5e363b421";
export const EMPTY_LIST_HASH: Hash = "0x1dcc4de8dec75d7aab85b567b6ccd41ad312451b948a7413f0a142fd40d49347";

let digest: (data: Uint8Array) => Uint8Array = keccak_256;

export function keccak(data: Uint8Array): Uint8Array {
  return digest(data);
}

export function keccakHex(data: Uint8Array): Hash {
  return toHex(digest(data));
}

interface KeccakExports {
  memory: WebAssembly.Memory;
  Hash_GetBuffer(): number;
  Hash_Init(bits: number): void;
  Hash_Update(length: number): void;
  Hash_Final(padding: number): void;
}

const WASM_BUFFER_BYTES = 16 * 1024;
const KECCAK_PADDING = 0x01;

/** Switches from noble to hash-wasm's binary. Results are the same, so this is safe at any time. */
export function useWasmKeccak(module: WebAssembly.Module): void {
  const wasm = new WebAssembly.Instance(module).exports as unknown as KeccakExports;
  const buffer = new Uint8Array(wasm.memory.buffer, wasm.Hash_GetBuffer(), WASM_BUFFER_BYTES);
  const output = buffer.subarray(0, 32);
  digest = (data) => {
    wasm.Hash_Init(256);
    for (let at = 0; at < data.length; at += WASM_BUFFER_BYTES) {
      const part = data.length <= WASM_BUFFER_BYTES ? data : data.subarray(at, at + WASM_BUFFER_BYTES);
      buffer.set(part);
      wasm.Hash_Update(part.length);
    }
    wasm.Hash_Final(KECCAK_PADDING);
    return new Uint8Array(output);
  };
}
