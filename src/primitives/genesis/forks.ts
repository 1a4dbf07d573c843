import { BLOCK_FORKS, type ChainConfig, type Fork, TIME_FORKS } from "../chain-config.ts";
import type { Faults } from "./faults.ts";
import { knownName } from "./values.ts";

type ForkField = `${Fork}${"Block" | "Time"}`;

export const FORK_FIELDS = new Map<ForkField, Fork>([
  ...BLOCK_FORKS.map((fork) => [`${fork}Block`, fork] as const),
  ...TIME_FORKS.map((fork) => [`${fork}Time`, fork] as const),
]);

/** These change nothing that a later fork builds on, or (Petersburg) come with the one before. */
const SKIPPABLE_FORKS = /^(petersburg|muirGlacier|arrowGlacier|grayGlacier|mergeNetsplit|bpo\d)$/;

export function readForks(config: Record<string, unknown>, faults: Faults): ChainConfig["forks"] {
  for (const [field, value] of Object.entries(config)) {
    const isKnown = FORK_FIELDS.has(field as ForkField) || knownName(field, ["daoForkBlock"]);
    if (/(Block|Time)$/i.test(field) && !isKnown && value !== null)
      faults.add(`config.${field}`, "is not a fork that Rota knows");
  }
  const forks: Partial<Record<Fork, number>> = {};
  let skipped: string[] = [];
  let previous: { field: string; start: number } | undefined;
  for (const [field, fork] of FORK_FIELDS) {
    if (!faults.wereRead(`config.${field}`)) continue;
    const start = config[field];
    if (typeof start !== "number") {
      if (!SKIPPABLE_FORKS.test(fork)) skipped.push(`config.${field}`);
      continue;
    }
    if (skipped.length > 0) faults.add(`config.${field}`, `is set, so ${skipped.join(", ")} must be too`);
    if (previous && previous.field.endsWith("Time") === field.endsWith("Time") && previous.start > start) {
      faults.add(`config.${field}`, `comes before config.${previous.field}`);
    }
    forks[fork] = start;
    previous = { field, start };
    skipped = [];
  }
  // Time forks need London's header fields, whenever the first block happens to be minted.
  if (config.dpos && forks.shanghai !== undefined && (forks.london ?? 0) !== 0) {
    faults.add("config.londonBlock", "must be 0 on a DPoS chain that sets config.shanghaiTime");
  }
  return forks;
}
