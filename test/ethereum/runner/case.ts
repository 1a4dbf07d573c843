export interface Case {
  readonly name: string;
  /** By the fixtures' name for it. */
  readonly fork?: string;
  /** Throws to fail. */
  run(): void | Promise<void>;
}

/** The cases in one parsed file. */
export type CaseReader = (file, path: string) => Case[];

/** Thrown by a case that cannot be judged. */
export class Skip extends Error {
  override name = "Skip";
}

export interface Verdict {
  readonly outcome: "passed" | "failed" | "skipped";
  readonly reason?: string;
}

export async function verdictOf({ run }: Case): Promise<Verdict> {
  try {
    await run();
    return { outcome: "passed" };
  } catch (error) {
    return { outcome: error instanceof Skip ? "skipped" : "failed", reason: error.message };
  }
}

export function expectSame(what: string, actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`${what} is ${actual}, not ${expected}`);
}
