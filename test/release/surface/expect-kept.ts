import { expect } from "vitest";

/** All that was offered still is. `sample` shows that the release was really read. */
export function expectKept(old: readonly string[], now: readonly string[], sample: string): void {
  expect(old).toContain(sample);
  expect(
    old.filter((item) => !now.includes(item)),
    "no longer offered",
  ).toEqual([]);
}

/** Each path in a JSON value with the type found there, such as `.nodes[].name: string`. */
export function shapeOf(value: unknown, path = ""): string[] {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((item) => shapeOf(item, `${path}[]`))];
  if (value === null) return [path];
  if (typeof value !== "object") return [path, `${path}: ${typeof value}`];
  return [path, ...Object.entries(value).flatMap(([name, field]) => shapeOf(field, `${path}.${name}`))];
}
