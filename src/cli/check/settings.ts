import { bindingFaults } from "../../config/bindings.ts";
import { inspectSettings, settingNames, type Vars } from "../../config/inspect-settings.ts";
import { nodeFaults } from "../../config/node-faults.ts";
import type { Settings } from "../../config/settings.ts";
import { keyWarning, settingWarnings } from "../../config/warnings/warnings.ts";
import { isObject } from "../../primitives/genesis/values.ts";
import type { Genesis } from "../../primitives/genesis.ts";
import type { Environment } from "../input/wrangler-file.ts";
import { type Finding, findings } from "./findings.ts";

const SECRETS = ["VALIDATOR_KEY", "JWT_SECRET"];

export function checkSettings(
  { config, bindings }: Environment,
  secrets: Vars,
  genesis?: Genesis,
): Finding[] {
  const uploaded = { ...bindings, ...config.vars };
  const env = { ...uploaded, ...secrets };
  const { settings, faults } = inspectSettings(env);
  // A local secret hides a var of its name, and that var is deployed all the same.
  const hidden = inspectSettings({ ...env, ...config.vars }).faults;
  const exposed = SECRETS.filter((name) => config.vars[name]).map(
    (name) =>
      `${name} is among the vars, where it is no secret: move it to .dev.vars or "wrangler secret put"`,
  );
  const found = [
    ...findings("error", ...faults, ...hidden),
    ...findings("warning", ...settingWarnings(env), ...exposed),
  ];
  if (!settings) return found;
  found.push(...findings("error", ...bindingFaults(env, settings)));
  if (!settings.rateLimit && inspectSettings(uploaded).settings?.rateLimit && !env.RATE_LIMITER)
    found.push(
      ...findings("warning", "RATE_LIMITER is not bound, and RATE_LIMIT is off only in the local secrets"),
    );
  const hasBadKey = faults.some(({ message }) => message.startsWith("VALIDATOR_KEY"));
  return hasBadKey ? found : [...found, ...checkKeys(settings, genesis)];
}

function checkKeys(settings: Settings, genesis: Genesis | undefined): Finding[] {
  const { signers, peers } = settings;
  const validators = genesis?.config.dpos?.validators;
  const faults = nodeFaults(settings, genesis);
  // Cloudflare gives no secret back, so a key that is missing here may well be there.
  if (signers.length === 0 && (validators || !genesis)) {
    const note =
      "there is no VALIDATOR_KEY here: unless Cloudflare holds one, nothing is minted by this Worker";
    return findings("note", note, ...faults);
  }
  if (!validators) return findings("error", ...faults);
  const others = signers.filter(({ address }) => !validators.includes(address));
  const isStuck = others.length === signers.length && peers.length === 0;
  const outcome = isStuck
    ? "and with no PEERS, no block is ever minted"
    : "so it mints only once it is elected";
  const messages = others.map(({ address }) =>
    keyWarning(address, `is no validator of the genesis, ${outcome}`),
  );
  return [...findings("error", ...faults), ...findings(isStuck ? "warning" : "note", ...messages)];
}

/** A line added at the end of a TOML file joins its last table, and never reaches the Worker. */
export function checkPlacement(rawConfig: unknown): Finding[] {
  const names = settingNames();
  const strays = (value: unknown, path: string): string[] => {
    if (Array.isArray(value)) return value.flatMap((item) => strays(item, path));
    if (!isObject(value) || /(^|\.)(vars|define)$/.test(path)) return [];
    return Object.entries(value).flatMap(([key, inner]) =>
      names.includes(key)
        ? [`${key} is ignored ${path ? `under ${path}` : "at the top level"}: it belongs under vars`]
        : strays(inner, path ? `${path}.${key}` : key),
    );
  };
  return findings("warning", ...strays(rawConfig, ""));
}
