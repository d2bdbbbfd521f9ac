// The npm package oidc-provider as an issuer of access tokens, over TLS on loopback.
// usage: node provider.js PORT SETTINGS_FILE
// A resource's tokens are JWTs, unless its URL ends in "opaque".
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import Provider from '../providers/node_modules/oidc-provider/lib/index.js';

const [port, settingsFile] = process.argv.slice(2);
const { clients, keys, scopes, certificate, key } = JSON.parse(readFileSync(settingsFile));

const provider = new Provider(`https://127.0.0.1:${port}`, {
  clients,
  jwks: { keys },
  cookies: { keys: ['test-cookie-key'] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
  issueRefreshToken: (_, client) => client.grantTypeAllowed('refresh_token'),
  enabledJWA: { dPoPSigningAlgValues: ['ES256', 'PS256'] },
  features: {
    clientCredentials: { enabled: true },
    deviceFlow: { enabled: true },
    dPoP: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    revocation: { enabled: true },
    mTLS: {
      enabled: true,
      certificateBoundAccessTokens: true,
      getCertificate: ({ socket }) => socket.getPeerX509Certificate()?.toString(),
    },
    resourceIndicators: {
      enabled: true,
      useGrantedResource: () => true,
      getResourceServerInfo: (_, resource) => ({
        scope: scopes,
        accessTokenFormat: resource.endsWith('opaque') ? 'opaque' : 'jwt',
      }),
    },
  },
});

for (const event of ['server_error', 'grant.error', 'introspection.error']) {
  provider.on(event, (_, detail) => console.log(event, detail));
}
const tls = { cert: readFileSync(certificate), key: readFileSync(key) };
createServer({ ...tls, requestCert: true, rejectUnauthorized: false }, provider.callback())
  .listen(Number(port), '127.0.0.1');
