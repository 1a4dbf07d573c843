// The local Worker, with objects that start from the SQL in the STORED var and can write their own out again.
import { Gatekeeper as EmptyGatekeeper, ChainNode as EmptyNode } from "../../src/worker/local.ts";
import { dumpTables } from "./sql-dump.ts";

export * from "../../src/worker/local.ts";
export { default } from "../../src/worker/local.ts";

function restoring(ObjectClass) {
  return class extends ObjectClass {
    constructor(state, env) {
      const { sql } = state.storage;
      const isEmpty = sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'meta'").toArray().length === 0;
      for (const statement of (isEmpty && JSON.parse(env.STORED)[state.id.name]) || []) sql.exec(statement);
      super(state, env);
    }

    dump() {
      return JSON.stringify(dumpTables((query) => this.ctx.storage.sql.exec(query).toArray()));
    }
  };
}

export const ChainNode = restoring(EmptyNode);
export const Gatekeeper = restoring(EmptyGatekeeper);
