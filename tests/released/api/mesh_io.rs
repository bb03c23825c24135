//! `pdwg-mesh-io` as released.

use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};

use pdwg_mesh::{Mesh, MeshBuilder};
use pdwg_mesh_io::{Context, Loaded, ReadError, ReadOptions, Reader, Readers, Source};

mod read_error {
    use super::*;

    fn new(file: impl AsRef<Path>, cause: impl Into<String>) -> ReadError {
        ReadError::new(file, cause)
    }
    fn with_remedy(it: ReadError, remedy: impl Into<String>) -> ReadError {
        ReadError::with_remedy(it, remedy)
    }
    fn file(it: &ReadError) -> &Path {
        ReadError::file(it)
    }
    fn line(it: &ReadError) -> Option<usize> {
        ReadError::line(it)
    }
    fn traits(it: ReadError) -> impl Send + Sync + Debug + Clone + Display + std::error::Error {
        it
    }
}

mod context {
    use super::*;

    fn options<'a>(it: &Context<'a>) -> &'a ReadOptions {
        <Context<'a>>::options(it)
    }
    fn open<'a>(it: &mut Context<'a>, path: impl AsRef<Path>) -> std::result::Result<Source, ReadError> {
        <Context<'a>>::open(it, path)
    }
    fn traits<'a>(it: Context<'a>) -> impl Send + Sync + Debug {
        it
    }
}

mod loaded {
    use super::*;

    fn fields(it: Loaded) {
        let _: Mesh = it.mesh;
        let _: String = it.format;
        let _: Vec<PathBuf> = it.files;
    }
    fn traits(it: Loaded) -> impl Send + Sync + Debug {
        it
    }
}

mod read_options {
    use super::*;

    fn fields(it: ReadOptions) {
        let _: f64 = it.scale;
        let _: Option<f64> = it.merge;
        let _: Option<String> = it.regions;
        let _: Vec<(String, String)> = it.parameters;
    }
    fn traits(it: ReadOptions) -> impl Send + Sync + Debug + Clone + PartialEq + Default {
        it
    }
}

mod reader {
    use super::*;

    fn name<This: Reader>(it: &This) -> &str {
        <This as Reader>::name(it)
    }
    fn extensions<This: Reader>(it: &This) -> &[&str] {
        <This as Reader>::extensions(it)
    }
    fn recognises<This: Reader>(it: &This, source: &Source) -> bool {
        <This as Reader>::recognises(it, source)
    }
    fn read<This: Reader>(
        it: &This,
        source: &Source,
        context: &mut Context<'_>,
    ) -> std::result::Result<MeshBuilder, ReadError> {
        <This as Reader>::read(it, source, context)
    }
    // An outside type needs these items and no more.
    struct Outside<T>(T);
    impl<T> Reader for Outside<T>
    where
        Self: Send + Sync,
    {
        fn name(&self) -> &str {
            unreachable!()
        }
        fn extensions(&self) -> &[&str] {
            unreachable!()
        }
        fn read(&self, _: &Source, _: &mut Context<'_>) -> std::result::Result<MeshBuilder, ReadError> {
            unreachable!()
        }
    }
    fn object(_: &dyn Reader) {}
}

mod readers {
    use super::*;

    fn register<'s>(it: &'s mut Readers, reader: impl Reader + 'static) -> &'s mut Readers {
        Readers::register(it, reader)
    }
    fn read(
        it: &Readers,
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> std::result::Result<Loaded, ReadError> {
        Readers::read(it, path, options)
    }
    fn traits(it: Readers) -> impl Send + Sync + Clone + Default + Debug {
        it
    }
}

mod source {
    use super::*;

    fn path(it: &Source) -> &Path {
        Source::path(it)
    }
    fn bytes(it: &Source) -> &[u8] {
        Source::bytes(it)
    }
    fn error(it: &Source, cause: impl Into<String>) -> ReadError {
        Source::error(it, cause)
    }
    fn error_at(it: &Source, offset: usize, cause: impl Into<String>) -> ReadError {
        Source::error_at(it, offset, cause)
    }
    fn traits(it: Source) -> impl Send + Sync + Debug {
        it
    }
}

fn read(path: impl AsRef<Path>) -> std::result::Result<Mesh, ReadError> {
    pdwg_mesh_io::read(path)
}
