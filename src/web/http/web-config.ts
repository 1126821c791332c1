/** Reads `--web.config.file`, in the format of the Prometheus exporter-toolkit. A key that is not honoured is refused. */
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { createSecureContext, type SecureContextOptions } from 'node:tls';
import { z } from 'zod';
import { InputError, messageOf } from '../../support/errors.js';
import { readYamlFile } from '../../support/yaml-file.js';

export interface WebConfig {
  /** Absent for plain HTTP. With `ca`, clients must show a certificate that it signed. */
  readonly tls?: SecureContextOptions;
  readonly headers: Readonly<Record<string, string>>;
  /** Bcrypt hashes by user name. Empty for no authentication. */
  readonly users: ReadonlyMap<string, string>;
}

const TLS_VERSIONS = { TLS12: 'TLSv1.2', TLS13: 'TLSv1.3' } as const;
const BCRYPT_HASH = /^\$2[aby]\$(0[4-9]|1[0-8])\$[./A-Za-z0-9]{53}$/;

const unsupported = (advice = 'remove it'): z.ZodOptional<z.ZodNever> =>
  z.never({ error: `is not supported by statnc; ${advice}` }).optional();
const tlsVersion = z.enum(['TLS12', 'TLS13'], { error: 'must be TLS12 or TLS13' });
const optionalText = z.string().optional();
const headerValue = z
  .string()
  .regex(/^[ -~]*$/, 'must be one line of ASCII text')
  .optional();

const tlsSchema = z
  .strictObject({
    cert: optionalText,
    cert_file: optionalText,
    key: optionalText,
    key_file: optionalText,
    client_ca: optionalText,
    client_ca_file: optionalText,
    client_auth_type: z
      .enum(['NoClientCert', 'RequireAndVerifyClientCert'], {
        error: 'must be NoClientCert or RequireAndVerifyClientCert',
      })
      .default('NoClientCert'),
    min_version: tlsVersion.default('TLS12'),
    max_version: tlsVersion.default('TLS13'),
    client_allowed_sans: unsupported('use a client CA that signs only the clients you allow'),
    cipher_suites: unsupported('remove it, or set min_version to TLS13'),
    prefer_server_cipher_suites: unsupported(),
    curve_preferences: unsupported(),
  })
  .superRefine((tls, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    for (const key of ['cert', 'key', 'client_ca'] as const) {
      const given = [tls[key], tls[`${key}_file`]].filter(Boolean).length;
      const isNeeded = key !== 'client_ca' || tls.client_auth_type !== 'NoClientCert';
      if (given === 2) refuse(key, `give ${key} or ${key}_file, not both`);
      else if (isNeeded && given === 0) refuse(`${key}_file`, 'is missing');
      else if (!isNeeded && given === 1) refuse(`${key}_file`, 'needs client_auth_type: RequireAndVerifyClientCert');
    }
    if (tls.min_version > tls.max_version) refuse('min_version', 'is above max_version');
  });

const schema = z.strictObject({
  tls_server_config: tlsSchema.nullish(),
  http_server_config: z
    .strictObject({
      http2: z.literal(false, { error: 'must be false: statnc serves HTTP/1.1 only' }).optional(),
      headers: z
        .strictObject({
          'Content-Security-Policy': headerValue,
          'Strict-Transport-Security': headerValue,
          'X-Content-Type-Options': z.enum(['nosniff', '']).optional(),
          'X-Frame-Options': z
            .string()
            .regex(/^(deny|sameorigin|)$/i, 'must be deny or sameorigin')
            .optional(),
          'X-XSS-Protection': headerValue,
        })
        .nullish(),
    })
    .nullish(),
  basic_auth_users: z
    .record(
      z.string().regex(/^[^:]+$/),
      z.string().regex(BCRYPT_HASH, 'is not a bcrypt hash of cost 4 to 18; make one with: htpasswd -nBC 10 ""'),
      { error: (issue) => (issue.code === 'invalid_key' ? 'a user name cannot hold a colon' : undefined) },
    )
    .nullish(),
  rate_limit: unsupported('limit requests in a reverse proxy'),
});

function tlsOptions(tls: z.infer<typeof tlsSchema>, file: string): SecureContextOptions {
  const pem = (key: 'cert' | 'key' | 'client_ca'): string | undefined => {
    const path = tls[`${key}_file`];
    try {
      return path ? readFileSync(resolve(dirname(file), path), 'utf8') : tls[key] || undefined;
    } catch (error) {
      throw new InputError(`${file}: tls_server_config.${key}_file: ${messageOf(error)}`);
    }
  };
  const options = {
    cert: pem('cert'),
    key: pem('key'),
    ca: pem('client_ca'),
    minVersion: TLS_VERSIONS[tls.min_version],
    maxVersion: TLS_VERSIONS[tls.max_version],
  };
  try {
    // OpenSSL takes an empty certificate, key or CA without a word, and fails only when a client connects.
    for (const certificate of [options.cert, options.ca])
      if (certificate !== undefined) new X509Certificate(certificate);
    if (!options.key) throw new Error('the key is empty');
    createSecureContext(options);
  } catch (error) {
    throw new InputError(
      `${file}: tls_server_config: certificates and key must be PEM, and the key must be the certificate's own, without a passphrase (${messageOf(error)})`,
    );
  }
  return options;
}

/** Paths in the file are relative to its folder. */
export function readWebConfig(file: string): WebConfig {
  const config = readYamlFile(file, schema);
  return {
    tls: config.tls_server_config ? tlsOptions(config.tls_server_config, file) : undefined,
    headers: Object.fromEntries(Object.entries(config.http_server_config?.headers ?? {}).filter(([, value]) => value)),
    users: new Map(Object.entries(config.basic_auth_users ?? {})),
  };
}
