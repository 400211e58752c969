// The ways in which databases, programs and spreadsheets write a date. A time with no zone is UTC.

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const MONTH =
  '(?<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\\.?';
const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?';
const CLOCK = String.raw`(?:(?:T|,? )(?<hour>\d\d?):(?<rest>\d\d(?::\d\d(?:[.,]\d+)?)?)(?:\s?(?<half>[AP])M)?)?`;
/** Abbreviations such as CST are not accepted, because they stand for several zones. */
const ZONE = String.raw` ?(?:Z|UTC|GMT|(?:UTC|GMT)?(?<hours>[+-]\d\d):?(?<minutes>\d\d)?(?: UTC| \(.+\))?)?`;

const FORMS = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)`,
  String.raw`(?<first>\d\d?)[-/.] ?(?<second>\d\d?)[-/.] ?(?<year>\d{4})`,
  String.raw`${WEEKDAY}(?<day>\d\d?)\.?[ -]${MONTH}[ -](?<year>\d{4})`,
  String.raw`${WEEKDAY}${MONTH} (?<day>\d\d?),? (?<year>\d{4})`,
].map((date) => new RegExp(`^${date}${CLOCK}${ZONE}$`, 'i'));

type Parts = Partial<Record<string, string>>;

const padded = (number: string | number): string => String(number).padStart(2, '0');

function timestampOf(parts: Parts, month = '', day = ''): number {
  const { year = '', hour = '0', rest = '00', half, hours = '+00', minutes = '00' } = parts;
  if (half && Number(hour) > 12) return NaN;
  const hourOfDay = half ? (Number(hour) % 12) + (half.toUpperCase() === 'P' ? 12 : 0) : hour;
  const monthNumber = Number(month) || MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1;
  // Date.parse() takes February 30 for a day in March.
  if (Number(day) > new Date(Date.UTC(Number(year), monthNumber, 0)).getUTCDate()) return NaN;
  const date = `${year}-${padded(monthNumber)}-${padded(day)}`;
  return Date.parse(`${date}T${padded(hourOfDay)}:${rest.replace(',', '.')}${hours}:${minutes}`);
}

/** Returns each time that the text can mean, in milliseconds: none, one, or two as for 01/02/2030. */
export function parseDates(written: string): number[] {
  if (/^\d{9,10}(?:\.\d+)?$/.test(written)) return [Math.round(Number(written) * 1000)];
  if (/^\d{12,13}$/.test(written)) return [Number(written)];
  // MediaWiki writes a time as 14 digits, such as 20301231235900.
  const spelt = written.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, '$1-$2-$3 $4:$5:$6');
  for (const form of FORMS) {
    const parts: Parts | undefined = form.exec(spelt)?.groups;
    if (!parts) continue;
    const { first, second, month = first, day = second } = parts;
    const timestamps = [timestampOf(parts, month, day)];
    if (Number(first ?? 0) !== Number(second ?? 0)) timestamps.push(timestampOf(parts, second, first));
    return timestamps.filter((timestamp) => !Number.isNaN(timestamp));
  }
  return [];
}
