import * as v from "valibot";
import * as result from "../../../jsonrpc/results.ts";
import * as is from "../../../jsonrpc/schemas.ts";
import type { DposConfig } from "../../../primitives/chain-config.ts";
import type { EngineContext } from "../../engine-method.ts";

// The parts that the declarations of the `dpos` methods have in common.

export const block = ["block", is.optionalBlockId] as const;
export const settled = { access: "public", cache: "final" } as const;
export const addresses = v.array(result.address);

/** These methods are offered only on a DPoS chain. */
export function configOf({ chain }: EngineContext["node"]): DposConfig {
  return chain.config.dpos as DposConfig;
}
