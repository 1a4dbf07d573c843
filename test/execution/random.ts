import { Random as Source } from "../../sim/random.ts";
import { toBigInt } from "../../src/primitives/bytes.ts";

/** The simulator's seeded source, with the choices that generators of code and inputs need. */
export class Random extends Source {
  /** From 0 to `limit` - 1. */
  below(limit: number): number {
    return this.int(0, limit - 1);
  }

  oneIn(odds: number): boolean {
    return this.chance(1 / odds);
  }

  bigint(bytes: number): bigint {
    return toBigInt(this.bytes(bytes));
  }

  /** Up to `most` items. */
  list<T>(most: number, make: () => T): T[] {
    return Array.from({ length: this.int(0, most) }, make);
  }
}
