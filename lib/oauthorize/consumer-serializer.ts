// Gets a consumer into the session and back, through the functions that the app has registered.
import { fromCallback, type Done } from '../support/done';

export type Converter<From, To> = (value: From, done: Done<[converted: To | false | null]>) => unknown;

type AnyConverter = Converter<unknown, unknown>;

export class ConsumerSerializer {
  readonly serializers: AnyConverter[] = [];
  readonly deserializers: AnyConverter[] = [];

  serialize(consumer: unknown): Promise<unknown> {
    return firstAnswer(
      'serializeClient',
      this.serializers,
      consumer,
      (answer) => Boolean(answer) || answer === 0,
    );
  }

  /** Resolves to false if the consumer no longer exists. */
  async deserialize(serialized: unknown): Promise<unknown> {
    const isAnswer = (answer: unknown): boolean => Boolean(answer) || answer === null || answer === false;
    return (await firstAnswer('deserializeClient', this.deserializers, serialized, isAnswer)) || false;
  }
}

/** A function hands over to the next with `done('pass')`, or by calling `done` with no result. */
async function firstAnswer(
  name: string,
  converters: AnyConverter[],
  value: unknown,
  isAnswer: (answer: unknown) => boolean,
): Promise<unknown> {
  for (const convert of converters) {
    const [answer] = await fromCallback<[unknown]>((done) =>
      convert(value, (error, converted) => {
        done(error === 'pass' ? undefined : error, converted);
      }),
    );
    if (isAnswer(answer)) return answer;
  }
  throw new Error(`No function converted the consumer. Register one with server.${name}().`);
}
