import * as v from "valibot";
import type { RawJson } from "../../jsonrpc/json.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { type Heartbeat, heartbeat, heartbeatList } from "../../peering/directory/heartbeat.ts";
import { MAX_VALIDATORS } from "../../primitives/genesis.ts";
import { gatewayMethod } from "../context.ts";

// What deployments say to each other.

/** The directory comes already serialized, as it can be large. */
const asHeartbeats = (json: Promise<RawJson>) => json as unknown as Promise<Heartbeat[]>;

export const peeringMethods = [
  gatewayMethod({
    name: "peer_exchange",
    summary: "One message of the peer protocol and its answer, both in base64.",
    params: [["message", v.string("must be base64")]],
    result: v.string(),
    access: "signed",
    handler: ([message], { peering }) => peering.exchange(message),
  }),
  gatewayMethod({
    name: "pool_update",
    summary: "Takes the heartbeats of a deployment's candidates, and answers with the whole directory.",
    params: [["heartbeats", is.list(heartbeat, MAX_VALIDATORS)]],
    result: heartbeatList,
    access: "signed",
    handler: ([heartbeats], { peering }) => asHeartbeats(peering.swapHeartbeats(heartbeats)),
  }),
  gatewayMethod({
    name: "rota_directory",
    summary: "The heartbeats of the candidates and validators heard of in the last five minutes.",
    params: [],
    result: heartbeatList,
    access: "public",
    handler: (_, { peering }) => asHeartbeats(peering.liveNodes()),
  }),
] as const;
