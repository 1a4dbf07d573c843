import type { Address } from "viem";
import { explainObstacle, explainOutlook, explainRelease } from "../../client/charter/wording.ts";
import type { RotaClient } from "../../client/index.ts";
import { ether, FORMATS } from "./formats.ts";

/** An account's bond and, if it is a candidate, what is between it and a seat. A charter must be in force. */
export async function readStanding(client: RotaClient, address: Address) {
  const block = await client.getBlockNumber({ cacheTime: 0 });
  const [charter, epoch, standings, bond] = await Promise.all([
    client.getCharter({ block }),
    client.getEpoch({ block }),
    client.getStandings({ block }),
    client.getBond({ owner: address, block }),
  ]);
  const standing = standings?.find((entry) => entry.address === address);
  const lines = bond.bond > 0n ? [`Its bond is ${ether(bond.bond)}. ${explainRelease(bond)}`] : [];
  if (bond.isBanned) lines.push("It is banned for signing twice.");
  if (charter && standing) {
    const rules = { ...charter, ...epoch };
    lines.push(
      explainOutlook(standing, rules, FORMATS),
      ...standing.obstacles.map((obstacle) => `- ${explainObstacle(obstacle, standing, rules, FORMATS)}`),
    );
  }
  return { fields: { ...bond, standing: standing ?? null }, lines };
}
