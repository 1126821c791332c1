/** Reads the agent's JSON, in which `null` stands for "no finite bound". */
export function parseJson<T>(text: string): T {
  return JSON.parse(text, (_key, value: unknown) => value ?? Infinity) as T;
}
