import { cpus, loadavg } from "node:os";

export function median(values: readonly number[]): number {
  return percentile(values, 50);
}

export function percentile(values: readonly number[], rank: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.floor(((sorted.length - 1) * rank) / 100)] ?? Number.NaN;
}

const DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });

/** One row of a Markdown table, printed as soon as it is known. */
export function printRow(...cells: (string | number)[]): void {
  const texts = cells.map((cell) => (typeof cell === "number" ? DIGITS.format(cell) : cell));
  console.log(`| ${texts.map((text, i) => (i === 0 ? text.padEnd(48) : text.padStart(9))).join(" | ")} |`);
}

export function printHeader(...names: string[]): void {
  console.log();
  printRow(...names);
  console.log(`|---|${"--:|".repeat(names.length - 1)}`);
}

export function printMachine(): void {
  const load = loadavg()[0]?.toFixed(2);
  console.log(
    `${cpus().length} cores of ${cpus()[0]?.model}, load average ${load}, ${new Date().toISOString()}`,
  );
}
