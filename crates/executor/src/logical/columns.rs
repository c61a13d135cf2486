//! The names of columns.

use datafusion::common::Column;
use datafusion::logical_expr::Expr;
use groundswell_logic::Var;

/// In the input and the output of a nested block: which context a row belongs to.
pub(crate) const GROUP: &str = "group";

pub(crate) fn column_name(var: Var) -> String {
    format!("c{}", var.index())
}

pub(super) fn column(name: impl Into<String>) -> Expr {
    Expr::Column(Column::new_unqualified(name))
}
