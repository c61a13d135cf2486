pub mod cnf;
pub mod external;
