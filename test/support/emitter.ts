import { numberToHex } from "viem";
import { toHex } from "../../src/primitives/bytes.ts";
import { devGenesis, devSigners, devValidatorKey } from "../../src/primitives/dev-chain.ts";

/** A contract that, given n, emits n logs whose one topic counts down from n to 1. */
export const EMITTER = "0x00000000000000000000000000000000000e0117";
const EMITTER_CODE = "0x6000355b8060006000a1600190038060035700";

export const word = (value: number) => numberToHex(value, { size: 32 });

export function emit(logs: number) {
  return { to: EMITTER, data: word(logs), gas: BigInt(30_000 + 850 * logs) } as const;
}

/** The dev genesis with the emitter in it, and the keys of the first `running` of its validators. */
export function chainWithEmitter(validators = 1, running = validators) {
  const genesis = devGenesis(devSigners(validators).map(({ address }) => address));
  genesis.alloc[EMITTER] = { balance: "0", code: EMITTER_CODE };
  const keys = Array.from({ length: running }, (_, index) => toHex(devValidatorKey(index)));
  return { genesis, settings: { VALIDATOR_KEY: keys.join(",") } };
}
