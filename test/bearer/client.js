// An API client made of the npm package oauth4webapi. Each line of input is a JSON order, with the
// name of one of `orders` in "do", and gets one line of JSON back.
// usage: node client.js CA_FILE
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import * as oauth from '../providers/node_modules/oauth4webapi/build/index.js';

const ca = readFileSync(process.argv[2]);
const dpopKeys = new Map();
let lastHeaders;

// Node's own fetch can show no client certificate.
function fetchWith(identity) {
  const tls = identity && { cert: readFileSync(identity[0]), key: readFileSync(identity[1]) };
  return (url, { method, headers, body }) => new Promise((resolve, reject) => {
    lastHeaders = headers;
    request(url, { method, headers, ca, family: 4, agent: false, ...tls }, async (reply) => {
      const bytes = await buffer(reply);
      const init = { status: reply.statusCode, headers: reply.headers };
      resolve(new Response(bytes.length ? bytes : null, init));
    }).on('error', reject).end(body?.toString());
  });
}

// `dpop` is an algorithm, and stands for the client's one key of that kind.
async function optionsFor({ certificate, dpop }) {
  if (dpop && !dpopKeys.has(dpop)) {
    dpopKeys.set(dpop, await oauth.generateKeyPair(dpop));
  }
  return {
    [oauth.customFetch]: fetchWith(certificate),
    DPoP: dpop ? oauth.DPoP({}, dpopKeys.get(dpop)) : undefined,
  };
}

async function discover(issuer, options) {
  const url = new URL(issuer);
  return oauth.processDiscoveryResponse(url, await oauth.discoveryRequest(url, options));
}

const orders = {
  async describe({ url }, options) {
    const resource = new URL(url);
    const reply = await oauth.resourceDiscoveryRequest(resource, options);
    return oauth.processResourceDiscoveryResponse(resource, reply);
  },

  async token({ issuer, client_id, secret, resource, scope }, options) {
    const server = await discover(issuer, options);
    const reply = await oauth.clientCredentialsGrantRequest(
      server, { client_id }, oauth.ClientSecretBasic(secret), { resource, scope }, options);
    return oauth.processClientCredentialsResponse(server, { client_id }, reply);
  },

  async revoke({ issuer, client_id, secret, token }, options) {
    const server = await discover(issuer, options);
    await oauth.processRevocationResponse(await oauth.revocationRequest(
      server, { client_id }, oauth.ClientSecretBasic(secret), token, options));
    return {};
  },

  async call({ url, token, method = 'GET' }, options) {
    try {
      const reply = await oauth.protectedResourceRequest(
        token, method, new URL(url), undefined, undefined, options);
      return { status: reply.status, body: await reply.text(), sent: lastHeaders };
    } catch (error) {
      if (!(error instanceof oauth.WWWAuthenticateChallengeError)) {
        throw error;
      }
      return { status: error.status, challenges: error.cause };
    }
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const order = JSON.parse(line);
  const result = await orders[order.do](order, await optionsFor(order))
    .catch((error) => ({ failed: `${error.stack}\n${JSON.stringify(error.cause)}` }));
  console.log(JSON.stringify(result));
}
