\set ECHO none
\ir helpers.sql
\set ECHO all
