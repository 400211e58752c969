import { randomUUID } from 'node:crypto';
import { insertIfAbsent, type Database } from './database';
import { hashPassword, passwordMatches } from './passwords';

export interface User {
  id: string;
  username: string;
}

export const isUsername = (name: string): boolean => /^[\w.-]{2,32}$/.test(name);

export class Users {
  constructor(private readonly db: Database) {}

  find(id: string): Promise<User | undefined> {
    return this.db.selectFrom('users').select(['id', 'username']).where('id', '=', id).executeTakeFirst();
  }

  /** Undefined if the name is taken. */
  async create(username: string, password: string, id: string = randomUUID()): Promise<User | undefined> {
    const user = { id, username: username.toLowerCase() };
    const row = { ...user, password_hash: await hashPassword(password) };
    return (await insertIfAbsent(this.db, 'users', row)) ? user : undefined;
  }

  async checkPassword(username: string, password: string): Promise<User | undefined> {
    if (!isUsername(username)) return undefined;
    const row = await this.db
      .selectFrom('users')
      .selectAll()
      .where('username', '=', username.toLowerCase())
      .executeTakeFirst();
    return (await passwordMatches(password, row?.password_hash)) && row
      ? { id: row.id, username: row.username }
      : undefined;
  }
}
