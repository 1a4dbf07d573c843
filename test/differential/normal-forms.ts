// Each function keeps what Rota and anvil must agree on. What it drops is where anvil departs from geth.

export function receiptFacts({
  status,
  gasUsed,
  cumulativeGasUsed,
  effectiveGasPrice,
  contractAddress,
  logs,
}) {
  const facts = logs.map(({ address, topics, data, logIndex }) => ({ address, topics, data, logIndex }));
  return { status, gasUsed, cumulativeGasUsed, effectiveGasPrice, contractAddress, logs: facts };
}

/** For the top call, anvil leaves the intrinsic gas out of `gas`, and gives the block's running total as `gasUsed`. */
export function callTree(top) {
  return { ...frame(top, false), gas: undefined, gasUsed: undefined };
}

/** Anvil has its own error texts, numbers logs within the transaction, and keeps those of a failed top call. */
function frame(
  { type, from, to, value, gas, gasUsed, input, output, error, logs = [], calls = [] },
  isUndone: boolean,
) {
  // Anvil names nobody when a contract leaves its balance to itself.
  if (type === "SELFDESTRUCT" && (!to || to === from)) return { type };
  const failed = error !== undefined;
  return {
    ...{ type, from, to, value, gas, gasUsed, input, output, failed },
    logs: failed || isUndone ? [] : logs.map(({ index, ...log }) => log),
    calls: calls.map((call) => frame(call, failed || isUndone)),
  };
}

/**
 * Anvil runs a STOP in empty init code, has its own name for an undefined opcode, and prices a creation and a
 * failing opcode by the gas that they take.
 */
export function steps({ failed, returnValue, structLogs }) {
  const lines = structLogs.flatMap(({ pc, op, gas, gasCost, depth, stack }, i) => {
    if (pc === 0 && op === "STOP") return [];
    const goesOn = structLogs[i + 1]?.depth >= depth;
    return `${depth} ${pc} ${op.replace(/^opcode .* not defined$/, "Unknown")} ${gas} ${goesOn && !op.startsWith("CREATE") ? gasCost : "-"} ${stack}`;
  });
  return { failed, returnValue, lines };
}

/** Anvil gives no code hashes, and lists in `pre` an empty account that was paid. */
export function stateChanges({ pre, post }) {
  const accounts = (state) =>
    Object.entries(state).map(([address, { codeHash, ...rest }]) => ({ address, ...rest }));
  const existed = (account) => account.balance !== "0x0" || account.nonce || account.code;
  return { pre: accounts(pre).filter(existed), post: accounts(post) };
}

export function outcome(answer) {
  if (typeof answer === "string") return answer;
  return answer.code === 3 ? { reverted: answer.data ?? "0x" } : "failed";
}
