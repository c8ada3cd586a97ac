//! The files that models have read. Each is read once, however many variants of a model name it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::column::{self, Column};
use super::prelude::*;
use crate::text::{Problem, Text};

/// A file's path, a column of it, and the decimal mark if one was given.
type ColumnKey = (PathBuf, Column, Option<char>);
/// A column's values, and a warning if some rows have none.
type Values = (Arc<[f64]>, Option<Problem>);

/// The files that have been read, with their contents.
#[derive(Default)]
pub struct Inputs(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    texts: HashMap<PathBuf, Arc<Text>>,
    columns: HashMap<ColumnKey, Values>,
    lists: HashMap<PathBuf, Arc<[f64]>>,
}

/// Where a model's data files are looked for, and what reads them.
#[derive(Clone, Copy)]
pub(super) struct Folder<'a> {
    pub path: &'a Path,
    pub inputs: &'a Inputs,
}

impl Inputs {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The path of every file that has been read, in no order.
    pub fn paths(&self) -> Vec<PathBuf> {
        let contents = self.contents();
        let of_columns = contents.columns.keys().map(|key| &key.0);
        let paths = contents.texts.keys().chain(contents.lists.keys());
        paths.chain(of_columns).cloned().collect()
    }

    /// A file's text, as it was when it was first read.
    pub fn text(&self, path: &Path) -> Result<Arc<Text>, Problem> {
        let texts = &mut self.contents().texts;
        if !texts.contains_key(path) {
            texts.insert(path.into(), Text::read(path)?.into());
        }
        Ok(texts[path].clone())
    }

    /// Whether a data file is there, or was when it was read.
    pub(super) fn has(&self, path: &Path) -> bool {
        let contents = self.contents();
        path.is_file()
            || contents.lists.contains_key(path)
            || contents.columns.keys().any(|key| key.0 == path)
    }

    /// A column of a CSV file.
    pub(super) fn column(
        &self,
        path: &Path,
        column: &Column,
        decimal: Option<char>,
    ) -> Result<Values, Problem> {
        let columns = &mut self.contents().columns;
        let key = (path.into(), column.clone(), decimal);
        if !columns.contains_key(&key) {
            let (values, warning) = column::read(&Text::read(path)?, column, decimal)?;
            columns.insert(key.clone(), (values.into(), warning));
        }
        Ok(columns[&key].clone())
    }

    /// The numbers that `parse` finds in a file.
    pub(super) fn list(
        &self,
        path: &Path,
        parse: fn(&Text) -> Result<Vec<f64>, Problem>,
    ) -> Result<Arc<[f64]>, Problem> {
        let lists = &mut self.contents().lists;
        if !lists.contains_key(path) {
            lists.insert(path.into(), parse(&Text::read(path)?)?.into());
        }
        Ok(lists[path].clone())
    }
}
