import { fileURLToPath } from "node:url";
import { startChain } from "../support/chain.ts";

/** Starts the real Worker on a stored chain: SQL for each object by name, and the bucket's objects in base64. */
export async function openStored({ genesis, settings, objects, bucket }) {
  const chain = await startChain({
    entry: fileURLToPath(new URL("worker.ts", import.meta.url)),
    genesis,
    settings: { ...settings, STORED: JSON.stringify(objects) },
  });
  const archive = await chain.miniflare.getR2Bucket("ARCHIVE");
  for (const [key, base64] of Object.entries(bucket))
    await archive.put(key, new Uint8Array(Buffer.from(base64, "base64")));
  return chain;
}
