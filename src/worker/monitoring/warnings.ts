import { bounded, configurationWarnings, keyWarning } from "../../config/warnings/warnings.ts";
import type { Node } from "../../node/node.ts";
import { type Electorate, electorateOf } from "../../peering/directory/electorate.ts";
import type { Deployment } from "../deployment.ts";
import { log } from "../log.ts";

/** What the operator probably did not mean. Keys are judged by the chain as it is now, not by its genesis. */
export function deploymentWarnings(deployment: Deployment, electorate: Electorate | undefined): string[] {
  const keys = electorate ? idleKeyWarnings(deployment, electorate) : [];
  return [...configurationWarnings(deployment, Date.now()), ...deployment.warnings, ...keys];
}

function idleKeyWarnings({ members }: Deployment, { head, serving, candidates }: Electorate): string[] {
  const idle = members.flatMap(({ signer }) =>
    signer && !serving.has(signer.address) ? [signer.address] : [],
  );
  return bounded(idle, (address) => {
    const next = candidates.has(address)
      ? "it is a candidate, and mints once it is elected"
      : 'if it is the right key, stand for election with "rota candidate login"';
    return keyWarning(address, `is no validator as of block ${head}: ${next}`);
  });
}

export function hasKeys({ members }: Deployment): boolean {
  return members.some(({ signer }) => signer);
}

/** For one node to call as it opens. A gateway has many short lives, and each would say it again. */
export function logWarnings(deployment: Deployment, node: Node): void {
  const electorate = hasKeys(deployment) ? electorateOf(node) : undefined;
  for (const warning of deploymentWarnings(deployment, electorate)) log("warn", "configuration", { warning });
}
