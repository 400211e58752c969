// rawBody keeps the bytes that a body hash covers. What validate returns becomes req.user, and nothing refuses the
// call. To check nonces yourself, give passUserToValidate: false and write validate(timestamp, nonce).
import { All, Controller, Injectable, Module, Req, UnauthorizedException, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import type { Request } from 'express';
import { TokenStrategy } from 'oauth1-provider';
import { findAccessToken, findConsumer, nonceStore, type AppConsumer, type AppUser } from './lookups.mjs';

@Injectable()
class OAuth1Strategy extends PassportStrategy(TokenStrategy<AppConsumer, AppUser>, 'oauth1') {
  constructor() {
    super({
      findConsumer,
      findAccessToken,
      nonceStore,
      baseUrl: 'https://api.example',
      passUserToValidate: true,
    });
  }

  validate(user: AppUser): AppUser {
    if (user.suspended) throw new UnauthorizedException('This account is suspended.');
    return user;
  }
}

@Controller('notes')
@UseGuards(AuthGuard('oauth1'))
class NotesController {
  @All()
  echo(@Req() req: Request) {
    return { user: req.user, body: req.body };
  }
}

@Module({ controllers: [NotesController], providers: [OAuth1Strategy] })
class AppModule {}

const app = await NestFactory.create(AppModule, { rawBody: true });
await app.listen(3000, '127.0.0.1');
