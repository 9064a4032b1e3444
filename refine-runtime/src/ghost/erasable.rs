//! Data that exists only in builds that check.

#[cfg(debug_assertions)]
mod repr {
    #[derive(Clone, Copy)]
    pub(crate) struct Erasable<T>(T);

    impl<T> Erasable<T> {
        pub(crate) fn new(make: impl FnOnce() -> T) -> Self {
            Erasable(make())
        }

        pub(crate) fn absent() -> Self {
            unreachable!("only a release build makes tokens from nothing")
        }

        pub(crate) fn get(&self) -> &T {
            &self.0
        }

        pub(crate) fn get_mut(&mut self) -> &mut T {
            &mut self.0
        }

        pub(crate) fn into_inner(self) -> T {
            self.0
        }
    }
}

#[cfg(not(debug_assertions))]
mod repr {
    use std::marker::PhantomData;

    #[derive(Clone, Copy)]
    pub(crate) struct Erasable<T>(PhantomData<T>);

    impl<T> Erasable<T> {
        #[inline(always)]
        pub(crate) fn new(_make: impl FnOnce() -> T) -> Self {
            Erasable(PhantomData)
        }

        #[inline(always)]
        pub(crate) fn absent() -> Self {
            Erasable(PhantomData)
        }

        pub(crate) fn get(&self) -> &T {
            erased()
        }

        pub(crate) fn get_mut(&mut self) -> &mut T {
            erased()
        }

        pub(crate) fn into_inner(self) -> T {
            erased()
        }
    }

    fn erased() -> ! {
        panic!("refine: executable code reads ghost data, which this build does not have")
    }
}

pub(crate) use repr::Erasable;
