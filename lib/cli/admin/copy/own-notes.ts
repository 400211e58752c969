// The notes that a copy writes for itself. They are never copied.
export const MARK_ID = 'copy';
export const RECEIPT_PREFIX = 'copy-receipt:';
export const PROBE_PREFIX = 'probe:';
