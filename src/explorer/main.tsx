import { render } from "preact";
import { App } from "./app.tsx";
import { follower } from "./chain/follower.ts";
import { followLinks } from "./routes.ts";
import { discoverWallets } from "./wallet/discovery.ts";

followLinks();
discoverWallets();
render(<App />, document.getElementById("app") as HTMLElement);
void follower.run();
