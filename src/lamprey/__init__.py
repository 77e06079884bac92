"""lamprey"""
