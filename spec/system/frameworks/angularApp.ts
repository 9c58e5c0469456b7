// Runs in Chromium, with or without zone.js. Each scenario returns what the spec asserts on.
import '@angular/compiler';
import { provideHttpClient } from '@angular/common/http';
import * as ng from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Uploads } from './examples/uploads.component';

@ng.Component({ selector: 'app-label', template: '{{ text }}' })
class Label {
  /** Not a signal, so only the zone can bring it to the view. */
  text = 'waiting';
  readonly destroyRef = ng.inject(ng.DestroyRef);
}

const changeDetection = 'Zone' in globalThis ? ng.provideZoneChangeDetection() : ng.provideZonelessChangeDetection();
const starting = createApplication({ providers: [changeDetection, provideHttpClient()] });

async function mount<C>(type: ng.Type<C>) {
  const app = await starting;
  const zone = app.injector.get(ng.NgZone);
  const hostElement = document.body.appendChild(document.createElement('p'));
  const component = zone.run(() => ng.createComponent(type, { environmentInjector: app.injector, hostElement }));
  zone.run(() => app.attachView(component.hostView));
  return { app, zone, component, instance: component.instance };
}

let uploads: ng.ComponentRef<Uploads>[];

export async function startUploads() {
  uploads = [(await mount(Uploads)).component, (await mount(Uploads)).component];
  ['a', 'b', 'c'].forEach((file) => uploads[0].instance.files.next(file));
  uploads[1].instance.files.next('other');
}

export function destroyFirstUploads() {
  uploads[0].destroy();
}

/** For a component's DestroyRef and an injector's: the requests that start, and what a late user sees. */
export async function destroying() {
  const { app, component, instance } = await mount(Label);
  const injector = ng.createEnvironmentInjector([], app.injector);
  const owners = [
    { token: instance.destroyRef, destroy: () => component.destroy() },
    { token: injector.get(ng.DestroyRef), destroy: () => injector.destroy() },
  ];
  const outcomes: unknown[] = [];
  for (const { token, destroy } of owners) {
    const semaphore = new sluice.Semaphore(1);
    // An earlier hook gives a permit back, and ends a pipeline of ours, in the middle of the destruction.
    const earlier = new rx.Subscription(semaphore.tryAcquire()!.release);
    token.onDestroy(() => earlier.unsubscribe());
    let started = 0;
    const request = rx.defer(() => (started++, rx.NEVER)).pipe(sluice.withPermit(semaphore));
    earlier.add(rx.NEVER.pipe(sluice.takeUntilCancelled(token)).subscribe());
    request.pipe(sluice.takeUntilCancelled(token)).subscribe();
    const collecting = sluice.safeCollect(request, () => {}, { until: token });
    destroy();
    await collecting;
    const late = await rx.lastValueFrom(request.pipe(sluice.takeUntilCancelled(token)), { defaultValue: 'completed' });
    outcomes.push({ started, late, available: semaphore.available });
  }
  return outcomes;
}

export async function permitReleasedOutsideTheZone() {
  const { zone, instance } = await mount(Label);
  const semaphore = new sluice.Semaphore(1);
  const permit = semaphore.tryAcquire()!;
  zone.run(() =>
    rx
      .timer(1)
      .pipe(sluice.withPermit(semaphore))
      .subscribe(() => (instance.text = 'updated')),
  );
  zone.runOutsideAngular(() => setTimeout(permit.release, 200));
}

export async function signalFirstUsedOutsideTheZone() {
  const { zone, instance } = await mount(Label);
  const controller = new AbortController();
  const untilAborted = rx.NEVER.pipe(sluice.takeUntilCancelled(controller.signal));
  zone.runOutsideAngular(() => untilAborted.subscribe());
  zone.run(() => untilAborted.subscribe({ complete: () => (instance.text = 'updated') }));
  zone.runOutsideAngular(() => setTimeout(() => controller.abort(), 200));
}

/** Whether the zone is stable after a grant, while a call waits, and once that has been withdrawn. */
export async function stabilityWithLimiter() {
  const { zone } = await mount(Label);
  const limiter = new sluice.RateLimiter({ limit: 1, per: 600_000 });
  const call = () => zone.run(() => rx.NEVER.pipe(sluice.withPermit(limiter)).subscribe());
  const isStable = () => !zone.hasPendingMacrotasks;
  call();
  const afterGrant = isStable();
  const waiting = call();
  const whileWaiting = isStable();
  waiting.unsubscribe();
  return [afterGrant, whileWaiting, isStable()];
}
