import { concat, fromBigInt, fromHex, type Hex, toHex } from "./bytes.ts";
import { BLOCK_FORKS, type ChainConfig, type Fork, TIME_FORKS } from "./chain-config.ts";
import type { Header } from "./header.ts";

/** The distinct starts of these forks that come after `after`, in order. */
export function forkStarts({ forks }: ChainConfig, among: readonly Fork[], after: number): number[] {
  const starts = new Set(among.map((fork) => forks[fork] ?? after));
  return [...starts].filter((start) => start > after).sort((a, b) => a - b);
}

/** EIP-6122's checksum of the genesis and of every fork up to a time. */
export function forkHash(config: ChainConfig, genesis: Header, time: number): Hex {
  const times = forkStarts(config, TIME_FORKS, genesis.timestamp).filter((start) => start <= time);
  const starts = [...forkStarts(config, BLOCK_FORKS, 0), ...times].map((start) =>
    fromBigInt(BigInt(start), 8),
  );
  return toHex(fromBigInt(BigInt(crc32(concat([fromHex(genesis.hash), ...starts]))), 4));
}

const CRC32_POLYNOMIAL = 0xedb88320;

function crc32(bytes: Uint8Array): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
  }
  return ~crc >>> 0;
}
