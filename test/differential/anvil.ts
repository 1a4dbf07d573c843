import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { temporaryFolder } from "../support/chain.ts";
import { rpcAt } from "../support/rpc.ts";
import { until } from "../support/until.ts";

const ANVIL = fileURLToPath(new URL("../../node_modules/.bin/anvil", import.meta.url));

/** Starts anvil on a free loopback port with a genesis's accounts. It mines only when told to. */
export async function startAnvil(
  { config, gasLimit, alloc },
  { hardfork = "osaka", tracesSteps = true } = {},
) {
  const folder = temporaryFolder();
  const file = join(folder, "genesis.json");
  writeFileSync(
    file,
    JSON.stringify({ config: { chainId: config.chainId }, gasLimit, timestamp: "0x1", alloc }),
  );
  const flags = `--host 127.0.0.1 --port 0 --hardfork ${hardfork} --no-mining --order fifo --accounts 0`;
  const child = spawn(process.execPath, [
    ANVIL,
    ...flags.split(" "),
    ...(tracesSteps ? ["--steps-tracing"] : []),
    "--gas-limit",
    `${Number(gasLimit)}`,
    "--init",
    file,
  ]);
  const exited = once(child, "exit");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  const stop = async () => {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };
  const announced = () => /Listening on (\S+)/.exec(output)?.[1];
  await until(() => announced() || child.exitCode !== null).catch(() => {});
  if (!announced()) {
    await stop();
    throw new Error(`anvil did not come up:\n${output}`);
  }
  const rpc = rpcAt(`http://${announced()}`);
  return {
    rpc,
    stop,
    /** Mines these transactions in a block whose fields are those of `block`. */
    async mirror(block, rawTransactions: string[]) {
      await rpc("evm_setNextBlockTimestamp", Number(block.timestamp));
      await rpc("anvil_setNextBlockBaseFeePerGas", block.baseFeePerGas);
      await rpc("anvil_setCoinbase", block.miner);
      for (const raw of rawTransactions) await rpc("eth_sendRawTransaction", raw);
      await rpc("evm_mine");
    },
  };
}
