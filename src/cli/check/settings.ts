import { bindingFaults } from "../../config/bindings.ts";
import { inspectSettings, settingNames, type Vars } from "../../config/inspect-settings.ts";
import { settingWarnings } from "../../config/warnings/warnings.ts";
import { isObject } from "../../primitives/genesis/values.ts";
import type { Environment } from "../input/wrangler-file.ts";
import { checkChain } from "./chain.ts";
import { type Finding, findings } from "./findings.ts";
import type { CheckedGenesis } from "./genesis.ts";

const SECRETS = ["VALIDATOR_KEY", "JWT_SECRET"];

export function checkSettings(
  { config, bindings }: Environment,
  secrets: Vars,
  genesis: CheckedGenesis,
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
  const isFaulty = (name: string) => faults.some(({ message }) => message.startsWith(name));
  return [...found, ...checkChain(settings, genesis, isFaulty)];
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
