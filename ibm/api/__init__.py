"""The functions and the class behind `import ibm`."""
