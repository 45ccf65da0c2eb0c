"""The band plan and block edge masks of Decision (EU) 2016/687."""
