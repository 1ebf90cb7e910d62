/** In WebDAV, copying, moving or deleting a folder takes along everything inside it. */
export function isFolderAction(action: string): boolean {
  return action === 'DELETE' || action === 'COPY' || action === 'MOVE';
}
