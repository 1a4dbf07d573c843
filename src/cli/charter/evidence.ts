import type { Evidence, RotaClient } from "../../client/index.ts";

const OFFENCES: Record<Evidence["kind"], string> = {
  doubleSeal: "sealed two blocks for one slot",
  doubleVote: "voted for two blocks at one height",
  surroundVote: "cast a vote that surrounds another",
};

export type Case = Evidence & { readonly isBanned: boolean };

/** A node keeps its evidence for good, so only the ban shows that it has been reported. */
export async function readCases(client: RotaClient): Promise<Case[]> {
  const cases: Case[] = [];
  for (const evidence of await client.getEvidence()) {
    const { isBanned } = await client.getBond({ owner: evidence.validator });
    cases.push({ ...evidence, isBanned });
  }
  return cases;
}

export function describeCase({
  validator,
  kind,
  isBanned,
}: Pick<Case, "validator" | "kind" | "isBanned">): string {
  return `${validator} ${OFFENCES[kind]}, and is ${isBanned ? "banned" : "not banned"}.`;
}
