import chain from "../../migrations/0001_chain.sql";
import gatekeeper from "../../migrations/gatekeeper/0001_gatekeeper.sql";

/** Every file in migrations/, in order. */
export const MIGRATIONS: readonly string[] = [chain];

/** Every file in migrations/gatekeeper/, in order. */
export const GATEKEEPER_MIGRATIONS: readonly string[] = [gatekeeper];
