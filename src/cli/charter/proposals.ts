import { explainProgress, settingText } from "../../client/charter/wording.ts";
import type { Change, Epoch, Proposal } from "../../client/index.ts";
import { FORMATS } from "./formats.ts";

export function describeChange({ subject, value }: Change): string {
  return subject === "removal"
    ? `remove ${value}`
    : `set ${subject} to ${settingText(subject, value, FORMATS)}`;
}

/** `sitting` is the number of validators. */
export function describeProposal(proposal: Proposal, sitting: number, epoch: Epoch): string {
  const { id, proposer } = proposal;
  return `Proposal ${id}, by ${proposer}: ${describeChange(proposal)}\n  ${explainProgress(proposal, sitting, epoch, FORMATS)}`;
}
