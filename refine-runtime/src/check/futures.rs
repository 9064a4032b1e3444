//! What a debug build puts around the futures that an operation awaits.

use super::Block;
use super::suspension::Suspendable;
use crate::ghost::Model;
use futures_core::FusedFuture;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::{any, future};

/// Parts of the names of futures whose item can be received before they are ready: those of `Sink`, flume and kanal.
const HANDING_OVER: [&str; 2] = ["::sink::", "::SendFut"];

/// Resumes its step for each poll, and suspends it unless the poll gives a result.
pub struct Awaited<F> {
    future: Pin<Box<F>>,
    step: Option<Arc<Suspendable>>,
}

pub fn awaiting<F: IntoFuture>(future: F) -> Awaited<F::IntoFuture> {
    Awaited {
        future: Box::pin(future.into_future()),
        step: Suspendable::current(),
    }
}

impl<F: Future> Future for Awaited<F> {
    type Output = F::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let Awaited { future, step } = &mut *self;
        let Some(step) = step else {
            return future.as_mut().poll(context);
        };
        let Some(waker) = step.resume_to_poll(context.waker()) else {
            return Poll::Pending;
        };
        let polled = future.as_mut().poll(&mut Context::from_waker(&waker));
        if polled.is_pending() {
            let name = any::type_name::<F>();
            if HANDING_OVER.iter().any(|part| name.contains(part)) {
                step.elsewhere.set();
            }
            step.suspend();
        }
        polled
    }
}

/// An operation spawns before its first `await`, so it waits for the lease before it starts.
pub async fn admitted<M: Model>(block: Block<M>) -> Block<M> {
    awaiting(future::ready(())).await;
    block
}

/// Keeps a step suspended while a macro runs, whose own `await` cannot be wrapped.
pub struct Aside(Option<Arc<Suspendable>>);

pub fn set_aside() -> Aside {
    Aside(Suspendable::current().inspect(|step| step.suspend()))
}

impl Aside {
    /// For a macro whose futures are not known either.
    pub fn unseen(self) -> Aside {
        self.0.iter().for_each(|step| step.elsewhere.set());
        self
    }

    pub fn after<R>(self, result: R) -> R {
        self.resume();
        result
    }

    pub fn resume(&self) {
        self.0.iter().for_each(Suspendable::resume);
    }

    pub fn branch<F: IntoFuture>(
        &self,
        future: F,
        is_chosen: fn(&F::Output) -> bool,
    ) -> Branch<F::IntoFuture, F::Output> {
        let awaited = Awaited {
            future: Box::pin(future.into_future()),
            step: self.0.clone(),
        };
        Branch { awaited, is_chosen }
    }
}

/// A future of a `select!`, which goes on waiting if the result does not match the pattern.
pub struct Branch<F, T> {
    awaited: Awaited<F>,
    is_chosen: fn(&T) -> bool,
}

impl<F: Future<Output = T>, T> Future for Branch<F, T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        let polled = Pin::new(&mut self.awaited).poll(context);
        if matches!(&polled, Poll::Ready(result) if !(self.is_chosen)(result)) {
            self.awaited.step.iter().for_each(|step| step.suspend());
        }
        polled
    }
}

/// The `select!` of the crate `futures` demands it.
impl<F: FusedFuture<Output = T>, T> FusedFuture for Branch<F, T> {
    fn is_terminated(&self) -> bool {
        self.awaited.future.is_terminated()
    }
}
