// Stock @ethereumjs/vm with its Merkle state manager and noble's recovery, in memory: the yardstick for execution.
import { DurableObject } from "cloudflare:workers";
import { createBlock } from "@ethereumjs/block";
import { Common, Mainnet } from "@ethereumjs/common";
import { createTxFromRLP } from "@ethereumjs/tx";
import { Account, createAddressFromString, hexToBytes } from "@ethereumjs/util";
import { createVM, runTx } from "@ethereumjs/vm";

export class BenchObject extends DurableObject {
  #vm;

  async run({ chainId, funded = [], transactions }) {
    this.#vm ??= await createVM({
      common: new Common({ chain: { ...Mainnet, chainId }, hardfork: "osaka" }),
    });
    const { common, stateManager } = this.#vm;
    for (const address of funded) {
      await stateManager.putAccount(createAddressFromString(address), new Account(0n, 10n ** 27n));
    }
    const block = createBlock({ header: { gasLimit: 10n ** 9n } }, { common });
    for (const raw of transactions) {
      const tx = createTxFromRLP(hexToBytes(raw), { common });
      const { execResult } = await runTx(this.#vm, { tx, block, skipHardForkValidation: true });
      if (execResult.exceptionError) throw new Error(execResult.exceptionError.error);
    }
    await stateManager.getStateRoot();
    return {};
  }
}

export default {
  fetch: async (request, env) =>
    Response.json(await env.OBJECTS.getByName("stock").run(await request.json())),
};
