"""The steps of the pipeline, as plain functions that know no Prefect.

Taking data in:  ingest, inbox, price_files, inspection, withdraw, stand_in, fetch, entsoe_client
Planning:        plan, backlog, horizons, carry, correct, availability, workers
Bidding:         bid, bidder, price_history, outbox
Reserves:        reserves, reserve_book, reserve_files, reserve_rows
Limits:          limit_book, limit_rows
After the gate:  settle, dispatch, sold_days, trading_day, auction_results, events, positions
Handing over:    handover, dispatch_sheet
Reporting:       status, alarms, outcome
Others:          backtest, which needs no store, and web, which sends the HTTP requests
"""
