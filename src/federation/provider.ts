/** An identity provider as verified metadata describes it. */
export interface IdentityProvider {
  readonly entityId: string;
  readonly displayName: string;
  /** In PEM. There are several during a key rollover. */
  readonly signingCertificates: readonly string[];
  /** For the HTTP-Redirect binding. */
  readonly signOnUrl: string;
  readonly logoutUrl: string | undefined;
  /** Whether its `shibmd:Scope`s cover a scope. With none listed, they cover nothing. */
  allowsScope(scope: string): boolean;
}

/** All the sources of metadata together. */
export interface Providers {
  /**
   * Undefined if no source knows it, or its metadata has expired.
   * It rejects if a source that might know it cannot be asked.
   */
  find(entityId: string): Promise<IdentityProvider | undefined>;
  /** The provider, if exactly one is configured, so that there is nothing to choose. */
  only(): Promise<IdentityProvider | undefined>;
  /** The best matches by name, scope or keyword. */
  search(words: string, limit: number): Promise<readonly IdentityProvider[]>;
}
