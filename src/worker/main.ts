// The entry for this repository's own wrangler.toml. It bundles no genesis: under `wrangler dev` the file
// .env turns the dev chain on, and deployed it says what is missing.
import { createWorker } from "./index.ts";

const worker = createWorker({});

export const { ChainNode, SocketHub, Gatekeeper, Rpc } = worker;
export default worker.gateway;
