import type { Genesis } from "../primitives/genesis.ts";
import { SettingError, type Settings } from "./settings.ts";

/** Why these keys and replicas cannot run this chain. */
export function nodeFaults(
  { signers, readReplicas }: Pick<Settings, "signers" | "readReplicas">,
  genesis: Genesis | undefined,
): SettingError[] {
  if (signers.length > 0 && genesis && !genesis.config.dpos)
    return [
      new SettingError("VALIDATOR_KEY", "is set, but the genesis has no config.dpos, so nothing is minted"),
    ];
  if (signers.length === 0 && readReplicas === 0)
    return [new SettingError("READ_REPLICAS", "must be at least 1 when there is no VALIDATOR_KEY")];
  return [];
}
