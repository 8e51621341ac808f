//! RIDGE's blueprints and cases, and the code that reads them.
