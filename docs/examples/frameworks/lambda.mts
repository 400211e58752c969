// Instances need a shared nonce store. A REST API renames WWW-Authenticate, so the body repeats the problem. If an
// HTTP API is mapped to a path of a custom domain, add that path to baseUrl. An Express app under serverless-http
// needs none of this, but on a REST API its baseUrl has to end in the stage.
import { stringify } from 'node:querystring';
import type { APIGatewayProxyEvent, APIGatewayProxyEventV2 } from 'aws-lambda';
import { Refusal, verifyRequest } from 'oauth1-provider';
import { findAccessToken, findConsumer, nonceStore } from './lookups.mjs';

const options = { findConsumer, findAccessToken, nonceStore, baseUrl: 'https://api.example' };

/** An HTTP API sends the first kind of event, and a REST API the second. Both paths include the stage. */
const targetOf = (event: APIGatewayProxyEventV2 | APIGatewayProxyEvent) =>
  'rawPath' in event
    ? { method: event.requestContext.http.method, url: `${event.rawPath}?${event.rawQueryString}` }
    : {
        method: event.httpMethod,
        url: `${event.requestContext.path}?${stringify(event.multiValueQueryStringParameters ?? {})}`,
      };

export async function handler(event: APIGatewayProxyEventV2 | APIGatewayProxyEvent) {
  const body = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
  try {
    const { user } = await verifyRequest({ ...targetOf(event), headers: event.headers, body }, options);
    const headers = { 'Cache-Control': 'private' };
    return { statusCode: 200, headers, body: JSON.stringify({ user, body: body.toString() }) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { statusCode: error.status, headers: error.headers, body: `${error.problem}: ${error.advice}` };
  }
}
