import { promisify } from 'node:util';
import xmlEncryption from 'xml-encryption';
import { messageOf } from '../text/phrases.js';
import { SamlRefusal } from './errors.js';
import { parseMessage, type Element } from './xml.js';

const decryptXml = promisify(xmlEncryption.decrypt);

export interface Decrypted {
  readonly content: Element;
  /** The key that opened it. */
  readonly key: string;
}

/**
 * Opens an EncryptedAssertion or EncryptedID with whichever key fits. Anyone can encrypt to us,
 * so this proves nothing. Every failure has one reason, lest it tell whether CBC padding was right.
 */
export async function decrypt(encrypted: Element, keys: readonly string[]): Promise<Decrypted> {
  const failures = new Set<string>();
  for (const key of keys) {
    try {
      const options = { key, disallowDecryptionWithInsecureAlgorithm: true };
      return { content: parseMessage(await decryptXml(encrypted.source, options)), key };
    } catch (error) {
      failures.add(messageOf(error));
    }
  }
  const detail = `the ${encrypted.name} cannot be decrypted: ${[...failures].join('; ')}`;
  throw new SamlRefusal('invalid-response', detail);
}
