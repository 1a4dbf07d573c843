import { genesisHashFaults, unheededSettings } from "../../config/chain/plan.ts";
import { type ChainSource, PEERS_WITHOUT_HASH, unbundledSource } from "../../config/chain/source.ts";
import { nodeFaults } from "../../config/node-faults.ts";
import type { Settings } from "../../config/settings.ts";
import { keyWarning } from "../../config/warnings/warnings.ts";
import type { Genesis } from "../../primitives/genesis.ts";
import { type Finding, findings } from "./findings.ts";
import type { CheckedGenesis } from "./genesis.ts";

/** Whether the settings and the genesis make a chain together. `isFaulty` settings stand at their defaults. */
export function checkChain(
  settings: Settings,
  { genesis, isAbsent }: CheckedGenesis,
  isFaulty: (name: string) => boolean,
): Finding[] {
  const found = genesis
    ? [
        ...findings("error", ...genesisHashFaults(settings, genesis)),
        ...findings("warning", ...unheededSettings(settings, genesis)),
      ]
    : [];
  if (isFaulty("VALIDATOR_KEY")) return found;
  if (!isAbsent)
    return [...found, ...checkKeys(settings, genesis, settings.peers.length > 0 || isFaulty("PEERS"))];
  const { source, signers } = unbundledSource(settings);
  const plan = `the Worker imports no genesis file, so ${planOf(source)}`;
  return [...findings("note", plan), ...checkKeys({ ...settings, signers }, undefined, true)];
}

/** Only a note, as a Worker that has a chain keeps it, and that cannot be seen from here. */
function planOf(source: ChainSource): string {
  if (source.kind === "dev") return "with DEV_VALIDATORS it runs the dev chain, whose keys are public";
  if (source.kind !== "own") return "it joins the chain of GENESIS_HASH, which it first fetches from PEERS";
  if (source.hasPeers) return `it needs a chain from an earlier start: ${PEERS_WITHOUT_HASH}`;
  return "at its first start with a VALIDATOR_KEY it founds a chain";
}

function checkKeys(settings: Settings, genesis: Genesis | undefined, hasPeers: boolean): Finding[] {
  const { signers } = settings;
  const validators = genesis?.config.dpos?.validators;
  const faults = nodeFaults(settings, genesis);
  // Cloudflare gives no secret back, so a key that is missing here may well be there.
  if (signers.length === 0 && (validators || !genesis)) {
    const note =
      "there is no VALIDATOR_KEY here: unless Cloudflare holds one, nothing is minted by this Worker";
    return findings("note", note, ...faults);
  }
  const others = signers.filter(({ address }) => validators && !validators.includes(address));
  const isStuck = others.length === signers.length && !hasPeers;
  const outcome = isStuck
    ? "and with no PEERS, a new chain never mints"
    : "so it mints only once it is elected";
  const messages = others.map(({ address }) =>
    keyWarning(address, `is no validator of the genesis, ${outcome}`),
  );
  return [...findings("error", ...faults), ...findings(isStuck ? "warning" : "note", ...messages)];
}
