import chain from "../../migrations/0001_chain.sql";

/** Every file in migrations/, in order. */
export const MIGRATIONS: readonly string[] = [chain];
