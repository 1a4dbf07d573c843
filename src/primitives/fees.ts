import type { BlobSchedule, Rules } from "./chain-config.ts";
import type { HeaderFields, OpenHeader } from "./header.ts";

export const INITIAL_BASE_FEE = 1_000_000_000n;
export const ELASTICITY = 2n;
export const GAS_PER_BLOB = 131_072n;

const BASE_FEE_CHANGE_DENOMINATOR = 8n;
const BLOB_BASE_COST = 8192n;

/** How an engine bounds the base fee that EIP-1559 would give. */
export interface BaseFeeRule {
  readonly floor: bigint;
  /** It stays 0 however full blocks are. */
  readonly isZero: boolean;
}

export const UNBOUNDED_BASE_FEE: BaseFeeRule = { floor: 0n, isZero: false };

export function boundBaseFee(fee: bigint, { floor, isZero }: BaseFeeRule): bigint {
  if (isZero) return 0n;
  return fee < floor ? floor : fee;
}

/** `rules` are the child's. */
export function nextBaseFee(
  parent: HeaderFields,
  rules: Rules,
  rule = UNBOUNDED_BASE_FEE,
): bigint | undefined {
  return rules.london ? boundBaseFee(marketBaseFee(parent), rule) : undefined;
}

/** EIP-1559. */
function marketBaseFee(parent: HeaderFields): bigint {
  const { baseFeePerGas: fee, gasUsed } = parent;
  if (fee === undefined) return INITIAL_BASE_FEE;
  const target = parent.gasLimit / ELASTICITY;
  if (gasUsed <= target) return fee - (fee * (target - gasUsed)) / target / BASE_FEE_CHANGE_DENOMINATOR;
  const rise = (fee * (gasUsed - target)) / target / BASE_FEE_CHANGE_DENOMINATOR;
  return fee + (rise > 1n ? rise : 1n);
}

/** The parent's limit as the child must see it: London doubles it, to keep the old one as the target. */
export function inheritedGasLimit(parent: HeaderFields, rules: Rules): bigint {
  return rules.london && parent.baseFeePerGas === undefined ? parent.gasLimit * ELASTICITY : parent.gasLimit;
}

/** EIP-4844's integer approximation of e^(excess / fraction). */
export function blobBaseFee(excessBlobGas: bigint, schedule: BlobSchedule): bigint {
  const fraction = BigInt(schedule.baseFeeUpdateFraction);
  let sum = 0n;
  for (let term = fraction, i = 1n; term > 0n; i++) {
    sum += term;
    term = (term * excessBlobGas) / (fraction * i);
  }
  return sum / fraction;
}

export function blobBaseFeeOf(header: OpenHeader, rules: Rules): bigint | undefined {
  if (header.excessBlobGas === undefined || !rules.blobSchedule) return undefined;
  return blobBaseFee(header.excessBlobGas, rules.blobSchedule);
}

/** EIP-4844, with the reserve price of EIP-7918 from Osaka. `rules` are the child's. */
export function nextExcessBlobGas(parent: HeaderFields, rules: Rules): bigint | undefined {
  const schedule = rules.blobSchedule;
  if (!schedule) return undefined;
  const { excessBlobGas: excess = 0n, blobGasUsed: used = 0n, baseFeePerGas = 0n } = parent;
  const target = BigInt(schedule.target) * GAS_PER_BLOB;
  if (excess + used < target) return 0n;
  if (rules.osaka && BLOB_BASE_COST * baseFeePerGas > GAS_PER_BLOB * blobBaseFee(excess, schedule)) {
    return excess + (used * BigInt(schedule.max - schedule.target)) / BigInt(schedule.max);
  }
  return excess + used - target;
}
