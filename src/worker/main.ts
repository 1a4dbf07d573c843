// The entry for this repository's own wrangler.toml. It bundles no genesis, so the settings decide whether it
// founds a chain or joins one. Under `wrangler dev`, the file .env turns the dev chain on.
import { createWorker } from "./index.ts";

const worker = createWorker({});

export const { ChainNode, SocketHub, Gatekeeper, Rpc } = worker;
export default worker.gateway;
