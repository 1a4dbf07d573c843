import { EMPTY_BYTES, ZERO_ADDRESS, ZERO_HASH } from "../../primitives/bytes.ts";
import type { DposConfig } from "../../primitives/chain-config.ts";
import { DPOS_ADDRESS } from "../../primitives/dpos-abi.ts";
import { boundBaseFee } from "../../primitives/fees.ts";
import type { OpenHeader } from "../../primitives/header.ts";
import type { WorldState } from "../../state/world-state.ts";
import { installCharter } from "./charter/epochs.ts";
import { charterDigest } from "./charter/identity.ts";
import { STUB_CODE } from "./contracts/invocation.ts";
import { chainTagOf, encodeExtra, FIXED_FIELDS } from "./extra-data.ts";
import { startFinality } from "./finality/finality.ts";
import { isUnderCharter } from "./header-rules.ts";
import { epochAt } from "./schedule.ts";
import { addCandidate, addVote, settleTallies } from "./state/candidates.ts";
import { commitToConfig, setFinality, setValidators } from "./state/epoch-trie.ts";
import { rootsOf } from "./state/tries.ts";

/** A charter for a later time leaves no trace here, so a running chain can take one and keep its genesis hash. */
export function initializeChain(
  chainId: bigint,
  config: DposConfig,
  header: OpenHeader,
  state: WorldState,
): OpenHeader {
  const { validators } = config;
  state.update(DPOS_ADDRESS, { nonce: 1n });
  state.setCode(DPOS_ADDRESS, STUB_CODE);
  for (const validator of validators) {
    addCandidate(state, validator);
    addVote(state, validator, validator);
  }
  settleTallies(state);
  setValidators(state, validators);
  setFinality(state, startFinality(validators));
  commitToConfig(state, chainId, config);
  const charter = (isUnderCharter(config, header.timestamp) && config.charter) || undefined;
  if (charter) installCharter(config, state, { number: 0, epoch: epochAt(config, header.timestamp) });
  const extraData = encodeExtra({
    vanity: header.extraData,
    validator: ZERO_ADDRESS,
    roots: rootsOf(state),
    certificate: undefined,
    checkpoint: undefined,
    charter: charter && {
      chainTag: chainTagOf(ZERO_HASH),
      reveal: EMPTY_BYTES,
      // No validator commits to anything here, so the field makes the genesis hash commit to the charter.
      commitment: charterDigest(charter),
      minBaseFee: charter.minBaseFee,
      unheard: [],
    },
  });
  let { baseFeePerGas } = header;
  if (charter && baseFeePerGas !== undefined) {
    baseFeePerGas = boundBaseFee(baseFeePerGas, { floor: charter.minBaseFee, isZero: charter.zeroBaseFee });
  }
  return { ...header, ...FIXED_FIELDS, mixHash: ZERO_HASH, baseFeePerGas, extraData };
}
