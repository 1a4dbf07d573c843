import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { toHex } from "../../../src/primitives/bytes.ts";
import { devGenesis, devSigners, devValidatorKey } from "../../../src/primitives/dev-chain.ts";
import { temporaryFolder } from "../../support/chain.ts";
import { spawnRota } from "../../support/cli.ts";
import { until } from "../../support/until.ts";

test("a chain starts with every kind of slip, and names each once at start-up and in /health", async () => {
  const folder = temporaryFolder();
  const [validator, other] = devSigners(2).map(({ address }) => address);
  const genesis = { ...devGenesis([validator]), allocs: {}, timestamp: 4_000_000_000 };
  Object.assign(genesis.config, { zeroBaseFee: true, maxValidators: 4 });
  const keys = [0, 1].map((index) => toHex(devValidatorKey(index)));
  writeFileSync(join(folder, "genesis.json"), JSON.stringify(genesis));
  writeFileSync(join(folder, "vars"), `VALIDATOR_KEY=${keys}\nSTATE_HISTROY=99\n`);
  const rota = await spawnRota(["--genesis", "genesis.json", "--env-file", "vars"], { cwd: folder });
  onTestFinished(() => rota.stop().then(() => rmSync(folder, { recursive: true })));

  const { status, warnings } = await (await fetch(`${rota.url}/health`)).json();
  expect(status).toBe("ok");
  expect(warnings).toEqual([
    "genesis: config.zeroBaseFee is ignored: Rota has config.dpos.charter.zeroBaseFee for that",
    "genesis: config.maxValidators is ignored: did you mean config.dpos.maxValidators?",
    "genesis: allocs is ignored: did you mean alloc?",
    expect.stringContaining("deleting an ignored field is safe"),
    "STATE_HISTROY is ignored: did you mean STATE_HISTORY?",
    "genesis: timestamp is in the future, so no block is minted before 2096-10-02T07:06:40Z",
    expect.stringContaining(`the key of ${other} is no validator as of block 0`),
  ]);
  await until(() => rota.output().includes(warnings.at(-1)));
  expect(rota.output().match(/(?<=^warning: ).*/gm)).toEqual(warnings);
});
