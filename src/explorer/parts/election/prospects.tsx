import type { Bond, Standing } from "../../../client/charter/reads.ts";
import {
  explainObstacle,
  explainOutlook,
  explainRelease,
  type Rules,
} from "../../../client/charter/wording.ts";
import { ether, FORMATS } from "../../format.ts";
import { Field } from "../values.tsx";

/** What the next election would do with a candidate, and why. */
export function Prospects({ standing, rules }: { standing: Standing; rules: Rules }) {
  return (
    <div class="prospects">
      <p>{explainOutlook(standing, rules, FORMATS)}</p>
      {standing.obstacles.length > 0 && (
        <ul>
          {standing.obstacles.map((obstacle) => (
            <li key={obstacle}>{explainObstacle(obstacle, standing, rules, FORMATS)}</li>
          ))}
        </ul>
      )}
    </div>
  );
}

export function BondField({ bond }: { bond: Bond }) {
  if (bond.bond === 0n) return null;
  return (
    <Field name="Bond">
      <span>{ether(bond.bond)}</span> <span class="aside">{explainRelease(bond)}</span>
    </Field>
  );
}
