// Solves an LP file over HTTP, with no package to install.
//   node over-http.js http://localhost:8080 ../bakery.lp
import { readFileSync } from "node:fs";

const [server, file] = process.argv.slice(2);
const body = new FormData();
body.set("problem", new Blob([readFileSync(file)]), file);
body.set("tolerance", "10%");
const response = await fetch(`${server}/v1/solve`, { method: "POST", body });
const answer = await response.json();
if (!response.ok) throw new Error(answer.detail);
console.log(answer.status, JSON.stringify(answer.variables));
