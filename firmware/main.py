from ticlog_fw.app import run

run()
