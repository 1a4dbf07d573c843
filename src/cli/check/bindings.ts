import { BINDINGS } from "../../config/bindings.ts";
import type { Environment } from "../input/wrangler-file.ts";
import { type Finding, findings } from "./findings.ts";

/** Wrangler's name for the bindings of each table. */
const TYPES: Record<string, RegExp> = {
  durable_objects: /^durable_object_namespace$/,
  r2_buckets: /^r2_bucket$/,
  ratelimits: /^(unsafe_)?ratelimit$/,
};

/** What the Worker would find out only as it used a binding. It checks for itself that they are there. */
export function checkBindings({ config, bindings }: Environment): Finding[] {
  const errors = Object.entries(BINDINGS).flatMap(([name, { table, className }]) => {
    const binding = bindings[name];
    if (!binding && !Object.hasOwn(config.vars, name)) return [];
    if (!binding || !TYPES[table]?.test(binding.type)) return [`${name} must be bound under ${table}`];
    if (binding.type !== "durable_object_namespace" || binding.script_name) return [];
    // A project may export the classes under names of its own.
    const bound = binding.class_name;
    if (bound !== className && Object.values(BINDINGS).some((other) => other.className === bound))
      return [`${name} must be bound to the class ${className}, not ${bound}`];
    // A hub stores nothing.
    const isSound = name === "HUBS" || hasSqlite(config, bound);
    return isSound ? [] : [`${name}: the class ${bound} must be in a migration's new_sqlite_classes`];
  });
  const notes = config.triggers.crons?.length
    ? []
    : ["there is no cron trigger, so only a request starts the nodes or replaces a lost alarm"];
  return [...findings("error", ...errors), ...findings("note", ...notes)];
}

function hasSqlite({ migrations, exports }: Environment["config"], className: string): boolean {
  const classes = new Set(Object.keys(exports ?? {}));
  for (const step of migrations) {
    for (const name of step.deleted_classes ?? []) classes.delete(name);
    for (const name of step.new_sqlite_classes ?? []) classes.add(name);
    for (const { to } of step.transferred_classes ?? []) classes.add(to);
    for (const { from, to } of step.renamed_classes ?? []) if (classes.delete(from)) classes.add(to);
  }
  return classes.has(className);
}
