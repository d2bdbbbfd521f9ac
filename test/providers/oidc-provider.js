// Runs the npm package oidc-provider on loopback: node oidc-provider.js PORT SETTINGS_FILE
import { readFileSync } from 'node:fs';
import Provider from 'oidc-provider';

const [port, settingsFile] = process.argv.slice(2);
const read = () => JSON.parse(readFileSync(settingsFile));
const { clients, keys } = read();

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients,
  jwks: { keys },
  cookies: { keys: ['test-cookie-key'] },
  claims: { openid: ['sub'], profile: ['name'] },
  // Read each time, so that a test can rename the user between two refreshes.
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, name: read().name }) }),
  issueRefreshToken: () => true,
  rotateRefreshToken: true,
  ttl: { AccessToken: 2 },
  features: {
    backchannelLogout: { enabled: true },
    encryption: { enabled: true },
    jwtUserinfo: { enabled: true },
    requestObjects: { request: true },
    revocation: { enabled: true },
  },
});

for (const event of ['server_error', 'grant.error', 'backchannel.error', 'grant.revoked']) {
  provider.on(event, (_, detail) => console.log(event, detail));
}
provider.listen(Number(port), '127.0.0.1');
