import type { Hash } from "../primitives/bytes.ts";
import type { Rules } from "../primitives/chain-config.ts";
import type { OpenHeader } from "../primitives/header.ts";
import type { NativeRules } from "../state/native-contract.ts";
import type { WorkMeter } from "./work.ts";

/** Everything but the state that a transaction can see. */
export interface BlockContext {
  readonly header: OpenHeader;
  readonly rules: Rules;
  readonly blobBaseFee: bigint | undefined;
  readonly native: NativeRules | undefined;
  readonly meter: WorkMeter;
  /** Asked only for one of the 256 blocks before this one, on its own branch. */
  blockHash(number: number): Hash | Promise<Hash>;
}
