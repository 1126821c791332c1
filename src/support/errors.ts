/** A file, configuration or device gave something unusable. The message is for the user; commands exit with 1. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** The command was called wrongly. The message is for the user; commands exit with 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
